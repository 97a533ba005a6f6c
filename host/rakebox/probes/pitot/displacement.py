"""Where the tube really reads: its apparent shift from its centre, in shear and near a wall."""

from collections.abc import Callable

import numpy as np

from rakebox.base import Floats, RakeboxError, check_choice

WALL_REGION_DIAMETERS = 2.0
LARGEST_D_PLUS = 1600.0
LARGEST_SHEAR = 1.0


def macmillan_displacement(shear: Floats) -> Floats:
    """Equation 7: Δy/d, the same for any shear α."""
    return np.where(np.isnan(shear), np.nan, 0.15)


def chue_displacement(shear: Floats) -> Floats:
    """Equation 8: Δy/d for α from 0 to 1."""
    return 0.18 * shear * (1 - 0.17 * shear**2)


def mckeon_displacement(shear: Floats) -> Floats:
    """Equation 10: Δy/d for α from 0 to 1."""
    return 0.15 * np.tanh(4 * np.sqrt(shear))


DISPLACEMENTS: dict[str, Callable[[Floats], Floats]] = {
    "mckeon": mckeon_displacement,
    "macmillan": macmillan_displacement,
    "chue": chue_displacement,
}


def mckeon_wall_displacement(d_plus: float) -> float:
    """Equation 17: δw/d, which replaces the shear term below y = 2 d. For d+ up to 1600."""
    if d_plus < 8:
        return 0.150
    return 0.120 if d_plus < 110 else 0.085


def shear_parameter(
    y_m: Floats, speed_m_s: Floats, diameter_m: float, duct_width_m: float | None = None
) -> Floats:
    """Equation 5: α = (d/2U) dU/dy at each point of a line; NaN without a positive speed.

    The points may come in any order, and repeats are averaged. The slope is taken across the
    tube's face, so two close, noisy points do not spoil it, and in logarithms, which is exact for
    a power law however few the points.
    """

    def stretched(y: Floats) -> Floats:
        return np.log(y if duct_width_m is None else y / (duct_width_m - y))

    usable = (speed_m_s > 0) & np.isfinite(speed_m_s) & (y_m > 0) & (y_m < (duct_width_m or np.inf))
    # Rounded, so that a change of unit does not split a repeated distance in two.
    y, station = np.unique(np.round(y_m[usable], 12), return_inverse=True)
    if len(y) < 2:
        raise RakeboxError(
            "The displacement correction needs the velocity gradient, and there is forward flow at "
            f"{len(y)} wall distance{'' if len(y) == 1 else 's'}. Give a profile of two or more."
        )
    speed = np.bincount(station, speed_m_s[usable]) / np.bincount(station)
    low = stretched(np.maximum(y - diameter_m / 2, y[0]))
    high = stretched(np.minimum(y + diameter_m / 2, y[-1]))
    stretching = 1 / y if duct_width_m is None else 1 / y + 1 / (duct_width_m - y)
    at_low, at_high = (np.interp(edge, stretched(y), np.log(speed)) for edge in (low, high))
    slope = (at_high - at_low) / (high - low) * stretching
    shear = np.full(len(y_m), np.nan)
    shear[usable] = diameter_m / 2 * slope[station]
    return shear


def toward_faster_flow(shear: Floats, method: str) -> Floats:
    """Δy/d with its sign, for a signed α."""
    check_choice("displacement correction", method, DISPLACEMENTS)
    return np.where(shear < 0, -1, 1) * DISPLACEMENTS[method](np.abs(shear))
