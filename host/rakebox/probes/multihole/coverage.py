"""Says why calibration points cannot determine a fit."""

import numpy as np

from rakebox.base import Floats
from rakebox.probes.multihole.points import Points

MIN_DIRECTIONS = 20
_MIN_SPREAD = np.radians(1.0)
_GRID_ADVICE = "Calibrate on a grid of at least 5 pitch by 5 yaw angles."


def coverage_problem(points: Points) -> str | None:
    """Why these points cannot determine a fit, and the remedy. None where they can."""
    distinct = distinct_directions(points)
    count = distinct.shape[1]
    if count >= 3 and (problem := _sweep_problem(*distinct)):
        return problem
    if count < MIN_DIRECTIONS:
        return (
            f"Too few points: {count} usable flow directions, where a fit needs "
            f"{MIN_DIRECTIONS}. {_GRID_ADVICE}"
        )
    return _pattern_problem(distinct - np.median(distinct, axis=1, keepdims=True))


def distinct_directions(points: Points) -> Floats:
    """Shape (2, directions): (v, w) without repeats, to about 0.06°."""
    distinct = np.unique(np.round(points.v, 3) + 1j * np.round(points.w, 3))
    return np.array([distinct.real, distinct.imag])


def _sweep_problem(v: Floats, w: Floats) -> str | None:
    if np.ptp(v) < _MIN_SPREAD and np.ptp(w) < _MIN_SPREAD:
        return (
            "Pitch and yaw both span less than 1°. If the angles are in radians, say so in the "
            "headers, as in 'pitch [rad]'."
        )
    for swept, fixed, across, along in (("pitch", "yaw", v, w), ("yaw", "pitch", w, v)):
        if np.ptp(across) < max(_MIN_SPREAD, 0.1 * np.ptp(along)):
            return (
                f"The points sweep {swept} alone, so the response to {fixed} is unknown. "
                f"{_GRID_ADVICE}"
            )
    return None


def _pattern_problem(centred: Floats) -> str | None:
    v, w = centred
    for angle, values in (("yaw", v), ("pitch", w)):
        if np.count_nonzero(np.histogram(values, bins=4)[0]) < 3:
            return f"The points have only two {angle} angles. {_GRID_ADVICE}"
    widths = np.linalg.svd(centred, compute_uv=False)
    if widths[1] < 0.05 * widths[0]:
        return f"The points lie on one line in pitch and yaw. {_GRID_ADVICE}"
    if np.abs(v * w).max() < 0.1 * np.abs(v).max() * np.abs(w).max():
        return (
            "The points sweep pitch at one yaw and yaw at one pitch, so the response to both "
            f"together is unknown. {_GRID_ADVICE}"
        )
    radius = np.hypot(v, w)
    if len(np.setdiff1d(np.round(radius / radius.max() * 20), 0)) < 3:
        return f"The points lie on fewer than three cone angles off the axis. {_GRID_ADVICE}"
    return None
