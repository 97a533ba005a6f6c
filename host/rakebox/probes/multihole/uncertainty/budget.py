"""The budget at one flow: every term of every result, with its share."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rakebox.base.errors import RakeboxError, warn
from rakebox.probes.multihole.calibration import TipCalibration
from rakebox.probes.multihole.uncertainty.chosen import FreeStream, readings_in
from rakebox.probes.multihole.uncertainty.inputs import (
    COVERAGE_FACTOR,
    InputUncertainties,
    check_averaging,
)
from rakebox.probes.multihole.uncertainty.omissions import omissions
from rakebox.probes.multihole.uncertainty.results import RESULTS, Reduced, result_values
from rakebox.probes.multihole.uncertainty.terms import (
    Term,
    port_errors,
    setting_terms,
    transducer_terms,
)
from rakebox.probes.multihole.uncertainty.tip import errors_of
from rakecore import flags

_ROUNDING = 1e-13  # of a result's variance: what the arithmetic leaves of a term that is zero

# Every term, in the order shown, with what makes it smaller.
REMEDIES = {
    "noise": "average more readings",
    "counts": "use transducers of a smaller range or more bits",
    "zero drift": "zero more often, and hold the transducers' temperature steady",
    "percent of span": "use transducers of a smaller range or a better class",
    "percent of reading": "span the five transducers against one standard",
    "shared standard": "span the transducers against a better standard",
    "calibration pressures": "read the rig's pressures better, or calibrate more points",
    "calibration angles": "set the rig's angles better, or calibrate more points",
    "alignment": "find the jet's direction better, and calibrate more points near the axis",
    "mounting": "set the offsets in a known flow with `rakebox mount`",
    "density inputs": "measure the temperature, reference pressure and gas better",
    "model misfit": "use the precise model on a finer grid, in a steadier rig",
    "speed dependence": "calibrate at this speed, with the precise model",
}


@dataclass(frozen=True)
class Budget:
    """Every table and series here is keyed by result, such as "pitch_deg"."""

    values: pd.Series  # the flow itself
    terms: pd.DataFrame  # standard uncertainties, a row per term
    random_terms: tuple[str, ...]  # those that averaging shrinks
    left_out: tuple[str, ...]  # causes of error that were given no figure

    @property
    def standard(self) -> pd.Series:
        return np.sqrt((self.terms**2).sum())

    @property
    def u95(self) -> pd.Series:
        return COVERAGE_FACTOR * self.standard

    @property
    def shares_percent(self) -> pd.DataFrame:
        """Each term's part of the variance."""
        return 100 * self.terms**2 / self.standard**2

    @property
    def largest_term(self) -> str:
        """The term to attack first: direction and speed count equally."""
        shares = self.shares_percent
        return str((shares["pitch_deg"] + shares["yaw_deg"] + 2 * shares["speed_m_s"]).idxmax())


def uncertainty_budget(
    tip: TipCalibration,
    *,
    pitch_deg: float = 0.0,
    yaw_deg: float = 0.0,
    stream: FreeStream | None = None,
    inputs: InputUncertainties | None = None,
    readings_averaged: int = 1,
) -> Budget:
    """The budget of one result in that flow, as the mean of `readings_averaged` readings."""
    check_averaging(readings_averaged)
    inputs = inputs or InputUncertainties()
    rows = readings_in(tip, stream or FreeStream(), pitch_deg, yaw_deg)
    found = int(rows.flow.flags[0])
    if found & flags.NO_RESULT:
        raise RakeboxError(
            f"Tip {tip.name} gives no result at {pitch_deg:g}° pitch and {yaw_deg:g}° yaw at this "
            f"speed ({flags.describe(found)}). Choose a flow inside its calibration."
        )
    if found:
        warn(f"This flow is flagged {flags.describe(found)}: its budget is a lower bound.")

    terms = measurement_terms(tip, rows, inputs) + errors_of(tip).terms(rows)
    variances = pd.DataFrame(0.0, index=list(REMEDIES), columns=list(RESULTS))
    for term in terms:
        variances.loc[term.name] += term.variance[:, 0] / (readings_averaged if term.random else 1)
    return Budget(
        values=pd.Series(result_values(rows.flow)[:, 0], list(RESULTS)),
        terms=np.sqrt(variances.where(variances > _ROUNDING * variances.sum(), 0.0)),
        random_terms=tuple(term.name for term in terms if term.random),
        left_out=tuple(omissions(tip, inputs)),
    )


def measurement_terms(tip: TipCalibration, rows: Reduced, inputs: InputUncertainties) -> list[Term]:
    """Every term but those of the calibration's row-to-row errors and scatter."""
    slopes = rows.changes(errors_of(tip).analysis.port_slopes(rows.ports, rows.conditions))
    return [
        *transducer_terms(list(port_errors(inputs, rows.ports)), slopes),
        *setting_terms(rows, inputs, tip.rig),
    ]
