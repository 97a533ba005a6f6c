"""Corrections to the speed that the tube reads: viscosity, turbulence and MacMillan's wall term."""

import numpy as np

from rakebox.base import Floats

LOWEST_REYNOLDS = 30.0
LOWEST_Y_PLUS_FOR_SIMPLE_TURBULENCE = 50.0
_DIRECTIONAL_SENSITIVITY = 0.3


def viscous_pressure_coefficient(reynolds: Floats) -> Floats:
    """Equation 1: the reading over the true dynamic pressure, for U d/ν above 30."""
    return 1 + 10 / reynolds**1.5


def without_viscous_error(speed: Floats, diameter: float, kinematic_viscosity: float) -> Floats:
    """The true speed in m/s. Equation 1 takes the true speed's Reynolds number, hence the loop."""
    true = speed
    for _ in range(100):  # each pass cuts the error by a quarter or more
        true = speed / np.sqrt(viscous_pressure_coefficient(true * diameter / kinematic_viscosity))
    return true


def full_turbulence_error(speed: Floats, u_rms: Floats, v_rms: Floats, w_rms: Floats) -> Floats:
    """Equation 2: the share of the measured speed to take off, with a static tap in the wall."""
    k = _DIRECTIONAL_SENSITIVITY
    return (u_rms**2 - (1 + k) * v_rms**2 + (1 - k) * w_rms**2) / (2 * speed**2)


def simple_turbulence_error(speed: Floats, u_rms: Floats) -> Floats:
    """Equation 3: the same from the streamwise fluctuation alone, for y+ above 50."""
    return u_rms**2 / (2 * speed**2)


def macmillan_wall_term(y_over_d: Floats) -> Floats:
    """Equation 9: the share of the speed to add, for y/d from 0.5 to 2."""
    return 0.015 * np.exp(-3.5 * (y_over_d - 0.5))
