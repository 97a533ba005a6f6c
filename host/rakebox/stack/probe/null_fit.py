"""NIST's curve-fit null: a quantity's value where the yaw pressure is zero (equations 7, 8, 15)."""

from dataclasses import dataclass

import numpy as np

from rakebox.base import Floats, RakeboxError

HIGHEST_DEGREE = 4
LEAST_STOPS = 5
# dp23 / dp12 at about 1° from the null, the accuracy that Method 2F asks of a yaw angle.
NULLED_RATIO = 0.07


@dataclass(frozen=True)
class NullFit:
    coefficients: Floats  # equation 7's, for a yaw pressure in Pa
    u_fit: float  # equation 15A

    @property
    def value(self) -> float:
        return float(self.coefficients[0])

    @property
    def slope(self) -> float:
        """Per pascal of yaw pressure, at the null."""
        return float(self.coefficients[1])


def brackets_null(dp23: Floats) -> bool:
    return len(np.unique(dp23)) >= LEAST_STOPS and dp23.min() < 0 < dp23.max()


def fit_null(dp23: Floats, values: Floats) -> NullFit:
    """The degree is 4, or 3 with five stops, so that a residual is left to judge the fit by."""
    if not brackets_null(dp23):
        raise RakeboxError(
            f"A sweep needs {LEAST_STOPS} or more stops, with yaw pressures of both signs. "
            "Turn the probe to about 8° on each side of the null."
        )
    degree = min(HIGHEST_DEGREE, len(np.unique(dp23)) - 2)
    scale = np.abs(dp23).max()
    design = np.vander(dp23 / scale, degree + 1, increasing=True)
    solvers = [np.linalg.pinv(design[:, : each + 1]) for each in range(2, degree + 1)]
    intercepts = np.array([solver[0] @ values for solver in solvers])
    coefficients = solvers[-1] @ values
    # Equation 15B divides by N - 2, which is right for a straight line only.
    scatter = np.sum((design @ coefficients - values) ** 2) / (len(values) - degree - 1)
    variance = intercepts.var(ddof=1) / len(intercepts) + scatter * np.sum(solvers[-1][0] ** 2)
    return NullFit(coefficients / scale ** np.arange(degree + 1), float(np.sqrt(variance)))
