"""Finds the points of a rake or a survey whose pressures are out of line with their neighbours'.

Total pressure may fall anywhere, in a wake or a boundary layer. Static pressure is smooth, but for
the dip that swirl makes. A probe in its own wake reads a slow forward flow at far too low a static
pressure, and a bad centre port can read a total pressure that no neighbour comes near.
"""

import numpy as np
from scipy.spatial import KDTree

from rakebox.base import Bools, Floats, Ints

_NEIGHBOURS = 8
_TRIMMED_FROM = 6  # with this many neighbours, the highest and the lowest may be wrong themselves
_FAST = 0.3  # of the high dynamic pressures: only such points are neighbours
_LEAST_DYNAMIC_PA = 5.0

# What is allowed, in shares of the neighbours' dynamic pressure.
_STATIC_STEP = 0.2
_SLOW_STATIC_DIP = 0.03
_TOTAL_PEAK = 0.25
# Beyond 1, a point's total pressure is below the static pressure around it.
_SLOW_DIP_OVER_OWN_DYNAMIC = 1.25
# The centre of a Lamb-Oseen vortex lies this many times the cross-flow's dynamic pressure below
# points three core radii away.
_CORE_DIP = 11.0


def cross_flow_pa(dynamic_pa: Floats, velocity: Floats) -> Floats:
    """The cross-flow's share of the dynamic pressure. `velocity` has shape (3, points)."""
    across = velocity[1] ** 2 + velocity[2] ** 2
    return dynamic_pa * across / np.maximum(across + velocity[0] ** 2, 1e-12)


def out_of_line(places: Floats, total: Floats, static: Floats, cross: Floats) -> Bools:
    """`places` has shape (points, axes). `cross` is from `cross_flow_pa`. NaN is never doubted."""
    dynamic = total - static
    known = np.isfinite(dynamic + cross)
    if known.sum() < 2:
        return np.zeros(len(places), bool)
    # The highest may be wrong itself, so the scale is the next where there are enough.
    ranked = np.sort(dynamic[known])
    high = ranked[-1 - (len(ranked) > 3) - len(ranked) // 20]
    fast = known & (dynamic > max(_FAST * high, _LEAST_DYNAMIC_PA))
    doubted = np.zeros(len(places), bool)
    if not fast.any():
        return doubted
    anchors = np.flatnonzero(fast)
    tree = KDTree(places[anchors])
    for rows, own in ((np.flatnonzero(known & ~fast), 0), (anchors, 1)):
        count = min(_NEIGHBOURS, len(anchors) - own)
        if count and len(rows):
            near = anchors[tree.query(places[rows], np.arange(count) + 1 + own)[1]]
            doubted[rows] = _judge(rows, near, total, static, cross)
    return doubted


def _judge(rows: Ints, near: Ints, total: Floats, static: Floats, cross: Floats) -> Bools:
    """`near` has shape (rows, neighbours), nearest first."""
    count, dynamic = near.shape[1], total - static
    scale, swirl = np.median(dynamic[near], axis=1), cross[near].max(axis=1)
    trimmed = int(count >= _TRIMMED_FROM)
    lowest, highest = np.sort(static[near], axis=1)[:, [trimmed, -1 - trimmed]].T
    slope = (highest - lowest) / 2  # a gradient goes on beyond the last neighbour
    dip, rise = lowest - slope - static[rows], static[rows] - highest - slope

    least_dip = np.maximum(_SLOW_STATIC_DIP * scale, _SLOW_DIP_OVER_OWN_DYNAMIC * dynamic[rows])
    doubted = (dynamic[rows] < _FAST * scale) & (dip > least_dip + swirl)
    if count >= 2:
        step = _STATIC_STEP * scale
        doubted |= dip > step + _CORE_DIP * swirl
        doubted |= rise > step + _CORE_DIP * np.maximum(swirl, cross[rows])
    if count >= 3:
        # A smooth peak shows in the differences among the neighbours.
        least, most = np.sort(total[near], axis=1)[:, [trimmed, -1]].T
        doubted |= total[rows] - most > _TOTAL_PEAK * scale + 2 * (most - least)
    return doubted
