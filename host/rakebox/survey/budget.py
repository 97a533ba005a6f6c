"""The uncertainty of a survey's figures, by cause. Each term is a standard uncertainty."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rakebox.base import Floats
from rakebox.measurement import Budget, Term, uniform
from rakebox.survey.duct import RoundDuct
from rakebox.survey.field import Field
from rakebox.survey.integrals import LABELS, Integrator, swirl_deg
from rakebox.survey.points import PointErrors
from rakebox.survey.vorticity import Vorticity

_TRIALS = 200
_GROWS_WITH_AREA = np.isin(list(LABELS), ["mass_flow_kg_s", "volume_flow_m3_s"])
_SWIRL_EXTREMES = [list(LABELS).index(name) for name in ("swirl_max_deg", "swirl_min_deg")]


def survey_budget(
    field: Field, wall_power: float, inlet_total_pa: float | None, u_size_m: float
) -> Budget:
    """Of the figures in LABELS."""
    integrate = Integrator(field.grid, field.vorticity, wall_power, inlet_total_pa)
    figures = integrate(field.values)
    terms = []
    if errors := field.points.errors:
        terms += [
            Term("scatter", _scatter(field, errors, integrate)),
            *_instruments(field, errors, integrate),
        ]
    terms += _grid(field, figures, wall_power, inlet_total_pa)
    # The limits: no boundary layer beyond the last points, or one that costs twice as much flow.
    bare = Integrator(field.grid, field.vorticity, 0.0, inlet_total_pa)
    terms.append(Term("wall", uniform(bare(field.values) - figures)))
    if field.gaps.any():
        terms += _gaps(field, integrate)
    if u_size_m:
        duct = field.grid.duct
        sides = (
            [duct.diameter_m / 2] if isinstance(duct, RoundDuct) else [duct.width_m, duct.height_m]
        )
        terms += [Term("duct_size", figures * _GROWS_WITH_AREA * u_size_m / side) for side in sides]
    return Budget(pd.Series(figures, list(LABELS)), terms)


def _effect(field: Field, integrate: Integrator, change: Floats) -> Floats:
    """The size of what a change in the node values does, taken both ways."""
    return np.abs(integrate(field.values + change) - integrate(field.values - change)) / 2


def _scatter(field: Field, errors: PointErrors, integrate: Integrator) -> Floats:
    random = np.random.default_rng(0)  # the same file always gives the same figures
    trials = []
    for _ in range(_TRIALS):
        draws = random.standard_normal(errors.random.shape[:2])
        change = field.from_rows @ np.einsum("rc,rcq->rq", draws, errors.random)
        trials.append(integrate(field.values + change))
    return np.std(trials, axis=0, ddof=1)


def _instruments(field: Field, errors: PointErrors, integrate: Integrator) -> Iterator[Term]:
    """The tips share a jet, a barometer and a stem, so their effects are added in full."""
    for index, cause in enumerate(errors.systematic.transpose(1, 0, 2)):
        for tip in dict.fromkeys(field.points.tips):
            change = field.from_rows @ (cause * (field.points.tips == tip)[:, None])
            yield Term("instruments", _effect(field, integrate, change), shared=f"cause {index}")


def _grid(field: Field, figures: Floats, wall_power: float, inlet: float | None) -> Iterator[Term]:
    """Half of what each figure changes by on a grid half as fine, in each direction."""
    for lines in (False, True):
        grid, kept = field.grid.thinned(lines=lines)
        vorticity = Vorticity(grid, field.places_of_values[:, kept])
        coarse = Integrator(grid, vorticity, wall_power, inlet)(field.values[kept])
        change = coarse - figures
        # An extreme that the coarse grid happens to keep would not change, so try the other half.
        if len(dropped := np.delete(swirl_deg(field.grid, field.values), kept)):
            other = np.array([dropped.max(), dropped.min()]) - figures[_SWIRL_EXTREMES]
            change[_SWIRL_EXTREMES] += other
        yield Term("grid", change / 2)


def _gaps(field: Field, integrate: Integrator) -> list[Term]:
    """A filled value is taken to be as uncertain as the flow is uneven."""
    spread = np.nan_to_num(field.values[field.readings > 0].std(axis=0))
    changes = [field.gaps[:, None] * own for own in np.diag(spread)]
    return [Term("gaps", _effect(field, integrate, change)) for change in changes]
