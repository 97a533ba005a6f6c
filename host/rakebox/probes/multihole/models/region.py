"""The part of a plane that calibration points cover."""

import numpy as np

from rakebox.base import Bools, Floats, Record


class Region(Record):
    """An octagon cut by a circle: close around both polar and rectangular grids, and cheap to test.

    `low` and `high` bound a, b, a + b and a - b; `radius` bounds the distance from the origin.
    """

    low: tuple[float, float, float, float]
    high: tuple[float, float, float, float]
    radius: float

    @classmethod
    def around(cls, a: Floats, b: Floats, margin: float) -> "Region":
        """The region that holds every (a, b) with `margin` to spare."""
        projections = np.array([a, b, a + b, a - b])
        spare = margin * np.sqrt([1, 1, 2, 2])
        return cls(
            low=tuple(projections.min(axis=1) - spare),
            high=tuple(projections.max(axis=1) + spare),
            radius=float(np.hypot(a, b).max()) + margin,
        )

    def within(self, radius: float) -> "Region":
        return self.model_copy(update={"radius": min(self.radius, radius)})

    def contains(self, a: Floats, b: Floats) -> Bools:
        inside = a * a + b * b <= self.radius**2
        for value, low, high in zip((a, b, a + b, a - b), self.low, self.high, strict=True):
            inside &= (value >= low) & (value <= high)
        return inside
