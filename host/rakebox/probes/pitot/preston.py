"""Friction velocity from a Preston tube: a Pitot tube that rests on a smooth wall."""

import math

from scipy.optimize import brentq

from rakebox.base import RakeboxError, warn
from rakebox.probes.pitot.displacement import LARGEST_D_PLUS

# Patel's curve for 1.5 < Y* < 3.5, in rising powers of X*. McKeon's paper omits it, and these
# figures are not checked against Patel's print; the tests hold them to both neighbouring curves.
_MIDDLE_CURVE = (0.8287, -0.1381, 0.1437, -0.0060)
# The paper ends equation 12 both at Y* = 5.3, which is d+ = 893, and at d+ = 1600.
_LARGEST_Y_STAR = 2 * math.log10(LARGEST_D_PLUS / 2)


def _viscous_y_star(x_star: float) -> float:
    """Equation 11, for Y* from 0 to 1.5."""
    return 0.037 + 0.5 * x_star


def _logarithmic_x_star(y_star: float) -> float:
    """Equation 12, for Y* from 3.5 to 5.3."""
    return y_star + 2 * math.log10(1.95 * y_star + 4.10)


def patel_y_star(x_star: float) -> float:
    """Y* = log10(τ d²/4ρν²) from X* = log10(Δp d²/4ρν²) (equation 13), for Y* from 0 to 5.3."""
    if _viscous_y_star(x_star) < 0 or x_star > _logarithmic_x_star(_LARGEST_Y_STAR):
        raise RakeboxError(
            f"The Preston tube's reading (X* = {x_star:.2f}) is outside Patel's calibration, which "
            "covers d+ from 2 to 1600. Check the units, or give the friction velocity."
        )
    if _viscous_y_star(x_star) < 1.5:
        return _viscous_y_star(x_star)
    if x_star < _logarithmic_x_star(3.5):
        return sum(factor * x_star**power for power, factor in enumerate(_MIDDLE_CURVE))
    if x_star > _logarithmic_x_star(5.3):
        warn("The Preston tube is beyond Y* = 5.3, at the edge of Patel's calibration.")
    return brentq(lambda y_star: _logarithmic_x_star(y_star) - x_star, 3, 6)


def preston_friction_velocity(speed: float, diameter: float, kinematic_viscosity: float) -> float:
    """In m/s, from the uncorrected speed sqrt(2 Δp/ρ) that the tube reads on the wall."""
    scale = 2 * kinematic_viscosity / diameter
    return scale * 10 ** (patel_y_star(math.log10((speed / scale) ** 2 / 2)) / 2)
