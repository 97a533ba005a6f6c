"""Streamwise vorticity by second-order differences along and across the lines."""

import numpy as np
from scipy import sparse

from rakebox.base import Floats
from rakebox.survey.grid import Grid, interpolation

_WIDEST_ANGLE = np.radians(90.5)


class Vorticity:
    """∂w/∂y − ∂v/∂z at the nodes. NaN where the lines are too few to give it."""

    def __init__(self, grid: Grid, places: Floats) -> None:
        """`places` are the nodes' y and z, made in the same way as their values are."""
        self._grid = grid
        self.is_known = len(grid.lines) > 1
        if grid.is_round:
            self.is_known = grid.angles_between.max() < _WIDEST_ANGLE
        if not self.is_known:
            return
        self._along, self._across = _differences(grid)
        # Differencing the coordinates as well makes the result exact for any linear field.
        self._tangents = self._along @ places.T, self._across @ places.T
        (y_along, z_along), (y_across, z_across) = (tangent.T for tangent in self._tangents)
        self._jacobian = y_along * z_across - z_along * y_across

    def __call__(self, cross_flow: Floats) -> Floats:
        """For the y and z velocities, of shape (nodes, 2)."""
        if not self.is_known:
            return np.full(len(cross_flow), np.nan)
        along, across = self._tangents
        turning = (self._along @ cross_flow) * across - (self._across @ cross_flow) * along
        found = turning.sum(axis=1) / self._jacobian
        if self._grid.is_round:  # the centre has no row of its own
            return np.append(found[self._grid.innermost - 1].mean(), found)
        return found


def _differences(grid: Grid) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Derivatives along and across the lines, with a row for each node but a centre."""
    along, across = [], []
    for index, line in enumerate(grid.lines):
        first = int(grid.is_round)
        places = line.along[first:]
        along.append(
            sparse.csr_array(_slopes(line.along)[first:])
            @ interpolation(line, line.along, grid.size)
        )
        found = [grid.neighbour(index, steps) for steps in (0, -1, 1, -2, 2)]
        near = sorted([line for line in found if line][:3], key=lambda line: line[1])
        own = [other is line for other, _ in near].index(True)
        slopes = _slopes(np.array([coordinate for _, coordinate in near]))[own]
        across.append(
            sum(
                slope * interpolation(other, places, grid.size)
                for slope, (other, _) in zip(slopes, near, strict=True)
            )
        )
    return sparse.vstack(along, "csr"), sparse.vstack(across, "csr")


def _slopes(places: Floats) -> Floats:
    """The matrix that turns values at `places` into derivatives there."""
    return np.array(
        np.gradient(np.eye(len(places)), places, axis=0, edge_order=2 if len(places) > 2 else 1)
    )
