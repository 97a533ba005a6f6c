"""The linear fit: surfaces common to all speeds, then each level's departure from them."""

import numpy as np
from scipy import linalg, sparse

from rakebox.base import Bools, Floats
from rakebox.probes.multihole.models.precise.grid import SplineGrid
from rakebox.probes.multihole.models.precise.smoothing import Smoother, direction_groups
from rakebox.probes.multihole.models.precise.speeds import level_weights, nearest_level
from rakebox.probes.multihole.points import Points
from rakecore import classic, precise

# Holds a level's quadratic near zero where its rows leave it open; weak against even one row.
_TREND_RIDGE = (0.001, 0.01, 0.01, 0.03, 0.03, 0.03)
_DETAIL_RANGE = 0.25  # of the grid's width: a level's detail fades over this, away from its rows


def surface_values(points: Points) -> Floats:
    """Shape (rows, surfaces): what the surfaces should give at each row."""
    p1, p2, p3, p4, p5 = points.ports
    spread = precise.coordinates(p1, p2, p3, p4, p5)[2]
    return np.column_stack(
        [
            points.v,
            points.w,
            np.log(points.dynamic_pressure / spread),
            (points.p_total - p5) / spread,
            classic.imbalance(p1, p2, p3, p4) / spread,
        ]
    )


class SurfaceFit:
    """The fit to one set of rows on one grid. It is linear in `values`, given the smoothing.

    First the common surfaces are fitted to all rows, along with a quadratic per level. Then each
    level smooths what is left of its own rows. `smoothing` has a row for each of these fits and a
    column per surface.
    """

    def __init__(self, points: Points, speeds: Floats, grid: SplineGrid, levels: Floats) -> None:
        self.speeds, self.grid, self.levels = speeds, grid, levels
        self.values = surface_values(points)
        groups = direction_groups(points.v, points.w)
        self._basis = grid.basis(*grid.scaled(*precise.coordinates(*points.ports)[:2]))
        self._weights = level_weights(levels, speeds)
        self._design = self._with_trends(self._basis, self._weights)
        ridge = np.zeros(self._design.shape[1])
        ridge[grid.size**2 :] = np.resize(_TREND_RIDGE, len(ridge) - grid.size**2)
        penalty = linalg.block_diag(grid.roughness(3), np.diag(0 * ridge[grid.size**2 :]))
        self._common = Smoother(self._design, penalty, groups, ridge)

        penalty = grid.roughness(2) + np.eye(grid.size**2) / (_DETAIL_RANGE * grid.cells) ** 4
        nearest = nearest_level(levels, speeds)
        members = [np.flatnonzero(nearest == k) for k in range(len(levels))]
        self._details = [
            (rows, Smoother(self._basis[rows], penalty, groups[rows]))
            for rows in (members if len(levels) > 1 else [])
        ]

    def best_smoothing(self) -> Floats:
        common = self._common.best_weights(self.values)
        left = self.values - self._design @ self._common.coefficients(self.values, common)
        return np.array([common, *(fit.best_weights(left[rows]) for rows, fit in self._details)])

    def tables(self, smoothing: Floats, without: Bools | None = None) -> Floats:
        """Shape (levels, size², surfaces): the spline coefficients."""
        coefficients = self._common.coefficients(self.values, smoothing[0], without)
        left = self.values - self._design @ coefficients
        common, trends = np.split(coefficients, [self.grid.size**2])
        tables = np.array([common] * len(self.levels))
        for k, (rows, fit) in enumerate(self._details):
            tables[k] += self.grid.quadratics() @ np.split(trends, len(self.levels))[k]
            own = None if without is None else without[rows]
            tables[k] += fit.coefficients(left[rows], smoothing[k + 1], own)
        return tables

    def residuals_without(self, rows: Bools, smoothing: Floats) -> Floats:
        """The values at `rows` less their prediction by a fit to the other rows."""
        basis = self._basis[rows]
        levels = np.array([basis @ table for table in self.tables(smoothing, rows)])
        return self.values[rows] - np.einsum("rk,krs->rs", self._weights[rows], levels)

    def held_out_residuals(self, smoothing: Floats) -> Floats:
        """Shape (rows, surfaces): each value less its prediction from other directions."""
        residuals = self._common.held_out_residuals(self.values, smoothing[0])
        left = self.values - self._design @ self._common.coefficients(self.values, smoothing[0])
        for (rows, fit), weights in zip(self._details, smoothing[1:], strict=True):
            residuals[rows] -= left[rows] - fit.held_out_residuals(left[rows], weights)
        return residuals

    def influence(self, basis: sparse.csr_array, weights: Floats, smoothing: Floats) -> Floats:
        """Shape (queries, rows): the slope of one surface at each query against each row's value.

        The queries have `basis` and the levels' `weights`; `smoothing` is that surface's column.
        """
        detail = np.zeros((len(weights), len(self.values)))
        for k, (rows, fit) in enumerate(self._details):
            detail[:, rows] = weights[:, [k]] * fit.influence(basis.toarray(), smoothing[k + 1])
        queries = self._with_trends(basis, weights).toarray() - detail @ self._design
        return detail + self._common.influence(queries, smoothing[0])

    def _with_trends(self, basis: sparse.csr_array, weights: Floats) -> sparse.csr_array:
        if len(self.levels) == 1:
            return basis
        trends = weights[:, :, None] * (basis @ self.grid.quadratics())[:, None, :]
        return sparse.hstack([basis, sparse.csr_array(trends.reshape(len(weights), -1))], "csr")
