"""Whether a tip has the symmetry that Reichert and Wendt's 13 coefficients assume."""

from dataclasses import dataclass

import numpy as np

from rakebox.base import RakeboxError, directions
from rakebox.probes.multihole import Points
from rakebox.probes.multihole.coverage import coverage_problem
from rakebox.probes.multihole.models.analysis import output_errors
from rakebox.probes.multihole.models.classic.fit import fit_classic, within_classic_reach
from rakebox.probes.multihole.models.classic.model import ClassicModel
from rakecore import classic

# The RMS errors that the paper's own probes stay under, out to 20° in both pitch and yaw.
DIRECTION_LIMIT_DEG = 0.3
PRESSURE_LIMIT_PERCENT = 1.0
CONE_DEG = 29.0
_FEWEST_ROWS = 42  # twice the terms of a full fifth-order series


@dataclass(frozen=True)
class Symmetry:
    """What a full fifth-order series can follow and a symmetric one cannot, as RMS values."""

    direction_deg: float
    pressure_percent: float  # of q, in total or static pressure, whichever is more

    @property
    def holds(self) -> bool:
        return (
            self.direction_deg < DIRECTION_LIMIT_DEG
            and self.pressure_percent < PRESSURE_LIMIT_PERCENT
        )


def paper_series(points: Points) -> tuple[ClassicModel, Points] | None:
    """The classic fit to the rows inside the paper's cone, and those rows, if they allow one."""
    points = points[directions.axial(points.v, points.w) > np.cos(np.radians(CONE_DEG))]
    points = points[within_classic_reach(points)]
    if coverage_problem(points):
        return None
    try:
        return fit_classic(points), points
    except RakeboxError:
        return None


def measure_symmetry(model: ClassicModel, points: Points) -> Symmetry | None:
    """For rows of one speed and their own classic fit. None where they are too few."""
    if len(points) < _FEWEST_ROWS:
        return None
    x, y, _ = classic.pressure_coefficients(*points.ports)
    errors = output_errors(model, points)
    errors[2:] /= points.dynamic_pressure
    terms = np.array([x ** (n - k) * y**k for n in range(6) for k in range(n + 1)]).T
    # A misfit that is itself symmetric, as from holding Cp5 at 1 on the axis, is no asymmetry.
    symmetric = np.array([np.ones_like(x), *classic.even_terms(x, y)]).T
    errors[2:] -= (symmetric @ np.linalg.lstsq(symmetric, errors[2:].T)[0]).T
    v, w, total, static = np.mean((terms @ np.linalg.lstsq(terms, errors.T)[0]) ** 2, axis=0)
    return Symmetry(float(np.degrees(np.sqrt(v + w))), 100 * float(np.sqrt(max(total, static))))
