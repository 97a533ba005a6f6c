"""The area that each node stands for, with the boundary layer that no tip can reach."""

from collections.abc import Callable

import numpy as np

from rakebox.base import Floats
from rakebox.survey.duct import RectangularDuct, RoundDuct
from rakebox.survey.grid import Grid

POWERS = np.arange(4)

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
# Gauss's points on 0..1, drawn towards both ends, where a power law is steep.
_T = (_NODES + 1) / 2
_SHARE, _WEIGHT = _T**2 * (3 - 2 * _T), _WEIGHTS * 3 * _T * (1 - _T)


def node_weights(grid: Grid, wall_power: float) -> Floats:
    """Shape (4, nodes): row k integrates a quantity that falls to the wall as velocity to the k.

    Velocity is a smooth factor times (distance from the wall) ** `wall_power`. The factor is taken
    as linear between nodes and as constant beyond the last. Row 0 is plain area.
    """
    duct, weights = grid.duct, np.zeros((len(POWERS), grid.size))
    widths = line_widths(grid, wall_power)
    for line, width in zip(grid.lines, widths.T, strict=True):
        if isinstance(duct, RoundDuct):
            radius = duct.line_length_m
            own = _weights(line.along, radius, wall_power, lambda r: 1 - r * r, lambda r: r)
        else:
            own = _between_walls(line.along, duct.height_m, wall_power)
        weights[:, line.nodes] += own * width[:, None]
    return weights


def line_widths(grid: Grid, wall_power: float = 0.0) -> Floats:
    """Shape (4, lines): the angle or the width that each line stands for."""
    if isinstance(grid.duct, RectangularDuct):
        return _between_walls(grid.across, grid.duct.width_m, wall_power)
    gaps = grid.angles_between
    return np.tile((gaps + np.roll(gaps, 1)) / 2, (len(POWERS), 1))


def _between_walls(places: Floats, length: float, wall_power: float) -> Floats:
    return _weights(places, length, wall_power, lambda share: share * (1 - share), np.ones_like)


def _weights(
    places: Floats,
    length: float,
    wall_power: float,
    from_wall: Callable[[Floats], Floats],
    metric: Callable[[Floats], Floats],
) -> Floats:
    """Over 0..`length`. `from_wall` takes a share of the length, and `metric` a place."""
    edges = np.concatenate([[0], places, [length]])
    spans = np.diff(edges)[:, None]
    inside = edges[:-1, None] + spans * _SHARE
    exponents = POWERS[:, None] * wall_power
    parts = from_wall(inside / length) ** exponents[..., None] * metric(inside) * spans * _WEIGHT
    rising, falling = parts @ _SHARE, parts @ (1 - _SHARE)
    rising[:, 0] += falling[:, 0]
    falling[:, -1] += rising[:, -1]
    return (rising[:, :-1] + falling[:, 1:]) / from_wall(places / length) ** exponents
