"""Spalding's law of the wall, the paper's reference curve."""

import numpy as np

from rakebox.base import Floats

KARMAN = 0.421
INTERCEPT = 5.60


def spalding_y_plus(u_plus: Floats) -> Floats:
    """Equation 19, from the wall through the overlap layer of a turbulent flow."""
    k = KARMAN * u_plus
    return u_plus + np.exp(-KARMAN * INTERCEPT) * (np.expm1(k) - k - k**2 / 2 - k**3 / 6)


def spalding_deviation(y_plus: Floats, u_plus: Floats) -> Floats:
    """Equation 18: E, how far y+ lies from Spalding's at the same U+, as a share of his."""
    with np.errstate(over="ignore"):
        return y_plus / spalding_y_plus(u_plus) - 1
