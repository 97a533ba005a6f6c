"""Quadratic B-splines on a square grid of knots."""

from math import comb
from typing import Self

import numpy as np
from pydantic import Field, model_validator
from scipy import sparse

from rakebox.base import Floats, Ints, Record
from rakecore.precise import spline_weights

MAX_SIZE = 24
MAX_COORDINATE = 3.0  # of a and b: p5 - p_avg is then -0.8 of the spread
MIN_HALF_WIDTH = 1 / 128


class SplineGrid(Record):
    """`size` by `size` splines over a rectangle of (a, b), in which x and y run from -1 to 1."""

    centre: tuple[float, float]
    half_width: tuple[float, float]
    size: int = Field(ge=4, le=MAX_SIZE)

    @model_validator(mode="after")
    def _within_range(self) -> Self:
        reach = np.abs(self.centre) + self.half_width
        if min(self.half_width) < MIN_HALF_WIDTH or reach.max() > MAX_COORDINATE + 0.1:
            raise ValueError("the grid is too narrow or too wide")
        return self

    @classmethod
    def around(cls, a: Floats, b: Floats, size: int) -> "SplineGrid":
        low, high = np.min([a, b], axis=1), np.max([a, b], axis=1)
        half_width = np.maximum((high - low) / 2, MIN_HALF_WIDTH)
        return cls(centre=tuple((low + high) / 2), half_width=tuple(half_width), size=size)

    @property
    def cells(self) -> int:
        return self.size - 2

    @property
    def reach(self) -> float:
        """The largest |x| and |y| with a value: the outer cells' parabolas run one cell further."""
        return 1 + 2 / max(self.cells, 8)

    def scaled(self, a: Floats, b: Floats) -> tuple[Floats, Floats]:
        return (a - self.centre[0]) / self.half_width[0], (b - self.centre[1]) / self.half_width[1]

    def basis(self, x: Floats, y: Floats, slope_along: int | None = None) -> sparse.csr_array:
        """Shape (rows, size²): each spline's value, or its slope along x (0) or y (1)."""
        (row, across), (column, along) = (
            self._splines(z, slope_along == axis) for axis, z in enumerate((x, y))
        )
        offsets = (self.size * np.arange(3)[:, None] + np.arange(3)).ravel().astype(np.int32)
        indices = (row * self.size + column).astype(np.int32)[:, None] + offsets
        values = (across[:, None] * along).reshape(9, -1).T
        starts = np.arange(0, indices.size + 1, 9, dtype=np.int32)
        return sparse.csr_array(
            (values.ravel(), indices.ravel(), starts), shape=(len(x), self.size**2)
        )

    def roughness(self, order: int) -> Floats:
        """The quadratic form that sums a surface's squared differences of that order."""

        def squared(times: int) -> Floats:
            differences = np.diff(np.eye(self.size), times, axis=0)
            return differences.T @ differences

        parts = [comb(order, k) * np.kron(squared(k), squared(order - k)) for k in range(order + 1)]
        return np.sum(parts, axis=0)

    def quadratics(self) -> Floats:
        """Shape (size², 6): the spline coefficients of 1, x, y, x², xy and y², near enough."""
        knots = (np.arange(self.size) - 0.5) * 2 / self.cells - 1
        x, y = (z.ravel() for z in np.meshgrid(knots, knots, indexing="ij"))
        return quadratic_terms(x, y)

    def _splines(self, z: Floats, slope: bool) -> tuple[Ints, Floats]:
        position = (z + 1) * (self.cells / 2)
        # fmax, unlike clip, also gives a missing value a cell.
        cell = np.fmin(np.fmax(position, 0), self.cells - 1).astype(np.int64)
        fraction = position - cell
        if slope:
            return cell, np.array([fraction - 1, 1 - 2 * fraction, fraction]) * (self.cells / 2)
        return cell, np.array(spline_weights(fraction))


def quadratic_terms(x: Floats, y: Floats) -> Floats:
    return np.array([np.ones_like(x), x, y, x * x, x * y, y * y]).T
