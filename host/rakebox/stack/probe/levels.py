"""Finds the settings behind values that scatter a little around each of them."""

import numpy as np

from rakebox.base import Floats

_SPEED_GAP = 0.05  # a share of the speed
_PITCH_GAP_DEG = 0.6


def speed_levels(speeds: Floats) -> Floats:
    """For each speed, the mean of its group."""
    return np.exp(_levels(np.log(speeds), _SPEED_GAP)).round(2)


def pitch_levels(pitches_deg: Floats) -> Floats:
    return _levels(pitches_deg, _PITCH_GAP_DEG).round(2) + 0.0  # no negative zero


def _levels(values: Floats, gap: float) -> Floats:
    order = np.argsort(values)
    groups = np.empty(len(values), int)
    groups[order] = np.r_[0, np.cumsum(np.diff(values[order]) > gap)]
    return (np.bincount(groups, values) / np.bincount(groups))[groups]
