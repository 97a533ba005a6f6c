"""The errors that a tip's calibration brings to every reading, worked out once per tip."""

import weakref
from functools import cached_property

import numpy as np

from rakebox.base import Floats
from rakebox.measurement import Term, variance
from rakebox.probes.multihole.calibration import TipCalibration
from rakebox.probes.multihole.models.registry import MODELS
from rakebox.probes.multihole.uncertainty.results import Reduced
from rakebox.probes.multihole.uncertainty.scatter import Scatter


class TipErrors:
    def __init__(self, tip: TipCalibration) -> None:
        self.rig = tip.rig
        self._rig_is_stated = bool(tip.rig.u_pressure_pa or tip.rig.u_angle_deg)
        self.analysis = MODELS[tip.model.kind].analysis(tip.model, tip.points)
        with np.errstate(all="ignore"):
            self.scatter = Scatter(tip, self.analysis)

    @cached_property
    def rig_noise(self) -> tuple[float, float]:
        """Of each calibration pressure in Pa and each angle in degrees: as stated, or as seen."""
        pressure, angle = self.scatter.rig_noise()
        return (
            pressure if self.rig.u_pressure_pa is None else self.rig.u_pressure_pa,
            angle if self.rig.u_angle_deg is None else self.rig.u_angle_deg,
        )

    def describe_rig(self) -> str:
        pressure, angle = self.rig_noise
        how = [
            "at most, by the scatter" if figure is None else "stated"
            for figure in (self.rig.u_pressure_pa, self.rig.u_angle_deg)
        ]
        return (
            f"The rig's standard uncertainties: {pressure:.2g} Pa in each pressure ({how[0]}) and "
            f"{angle:.2g}° in each angle ({how[1]})."
        )

    def terms(self, rows: Reduced) -> list[Term]:
        """The calibration's terms in a budget. Their sum is what `whole_maps` holds.

        The held-out errors already hold what passes through the fit, so the misfit is the rest.
        Only a rig that is stated to be worse than its scatter shows can add to them.
        """
        blend, squares = self.scatter.blend(rows), rows.scales**2
        seen = squares * blend.of(self.scatter.misfit)
        through_fit = self.through_fit(rows)
        passed = variance(through_fit)
        kept = 1.0 if self._rig_is_stated else seen / np.maximum(passed, seen)
        return [
            *(Term(term.name, np.sqrt(kept * variance([term]))) for term in through_fit),
            Term("model misfit", np.sqrt(np.maximum(seen - passed, 0))),
            Term("speed dependence", np.sqrt(squares * blend.of(self.scatter.speed_dependence))),
        ]

    def through_fit(self, rows: Reduced) -> list[Term]:
        """What the rig's row-to-row errors leave in the fitted model."""
        u_pressure, u_angle = self.rig_noise[0], np.radians(self.rig_noise[1])
        held, whole = self.analysis.fit_covariances(rows.ports, rows.conditions)
        pressures = rows.variances(held.pressures) * u_pressure**2
        angles = rows.variances(held.angles) * u_angle**2
        both = rows.variances(whole.pressures * u_pressure**2 + whole.angles * u_angle**2)
        # Where the alignment's errors cancel some of the series', those two terms give way.
        kept = np.minimum(both, pressures + angles) / np.maximum(pressures + angles, 1e-300)
        variances = {
            "calibration pressures": pressures * kept,
            "calibration angles": angles * kept,
            "alignment": both - pressures - angles,
        }
        return [Term(name, np.sqrt(np.maximum(each, 0))) for name, each in variances.items()]

    @cached_property
    def whole_maps(self) -> Floats:
        """The stack of all that the calibration's own errors bring."""
        fitted = self.scatter.misfit
        if self._rig_is_stated:
            fitted = np.maximum(fitted, self._through_fit_maps())
        return fitted + self.scatter.speed_dependence

    def _through_fit_maps(self) -> Floats:
        """The sum of `through_fit`, as a stack of maps like the scatter's."""
        maps = []
        for level in range(len(self.analysis.levels)):
            used, at_nodes = np.unique(self.scatter.nearest_points(level), return_inverse=True)
            rows = self.scatter.rows[used]
            maps.append((variance(self.through_fit(rows)) / rows.scales**2).T[at_nodes])
        return self.scatter.stacked(np.array(maps))


_KNOWN: dict[int, TipErrors] = {}


def errors_of(tip: TipCalibration) -> TipErrors:
    """Kept for as long as `tip` lives. A tip holds arrays, so it cannot be a key itself."""
    if id(tip) not in _KNOWN:
        _KNOWN[id(tip)] = TipErrors(tip)
        weakref.finalize(tip, _KNOWN.pop, id(tip))
    return _KNOWN[id(tip)]
