"""Smooth fields between a survey's nodes, for pictures only."""

import numpy as np
from scipy.interpolate import Akima1DInterpolator, CubicSpline, RegularGridInterpolator

from rakebox.base import Floats
from rakebox.survey.grid import Grid

_MESH = 120


class SmoothField:
    """Node values on a fine mesh, which ends at the outermost points and adds no new extremes."""

    def __init__(self, grid: Grid, values: Floats) -> None:
        self._duct = grid.duct
        ends = np.array([line.along[[0, -1]] for line in grid.lines])
        along = np.linspace(ends.min(), ends.max(), _MESH)
        lines = [_smooth(line.along, values[line.nodes], along) for line in grid.lines]
        if grid.is_round:
            across = np.linspace(0, 2 * np.pi, 2 * _MESH + 1)
            closed = np.append(grid.across, grid.across[0] + 2 * np.pi)
            smooth = CubicSpline(closed, [*lines, lines[0]], bc_type="periodic")(across)
        elif len(lines) == 1:
            across = grid.across[0] + grid.duct.size_m * np.array([-0.02, 0.02])
            smooth = np.array(lines * 2)
        else:
            across = np.linspace(grid.across[0], grid.across[-1], _MESH)
            smooth = _smooth(grid.across, np.array(lines), across)
        self._axes = across, along
        self.y, self.z = grid.duct.from_lines(*np.meshgrid(across, along, indexing="ij"))
        self.values: Floats = smooth.clip(values.min(), values.max())

    def at(self, y: Floats, z: Floats) -> Floats:
        """NaN beyond the mesh."""
        mesh = RegularGridInterpolator(self._axes, self.values, bounds_error=False)
        return mesh(self._duct.to_lines(y, z))


def _smooth(places: Floats, values: Floats, wanted: Floats) -> Floats:
    wanted = wanted.clip(places[0], places[-1])
    if len(places) < 3:
        return CubicSpline(places, values)(wanted)
    return Akima1DInterpolator(places, values, method="makima")(wanted)
