"""The measuring plane: its size, its ports and its distance from disturbances."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from rakebox.base import Record
from rakebox.stack import rules, unchecked
from rakebox.stack.verdict import Verdict, at_least

_LARGEST_M = 50.0


class Site(Record):
    """Inside dimensions. `depth_m` runs along the probe from port A, and `width_m` across it;
    in a circular stack they are its two diameters."""

    shape: Literal["circular", "rectangular"] = "circular"
    depth_m: float = Field(gt=0, le=_LARGEST_M)
    width_m: float = Field(gt=0, le=_LARGEST_M)
    port_length_m: float = Field(default=0.0, ge=0, le=5)  # outer face to the inside wall
    # The straight run from the disturbance before the plane, and to the one after it.
    before_m: float | None = Field(default=None, ge=0)
    after_m: float | None = Field(default=None, ge=0)

    @model_validator(mode="after")
    def _within_method_1(self) -> Self:
        narrow = self.shape == "circular" and self.diameter_m < rules.SMALLEST_STACK * (1 - 1e-9)
        if narrow or self.area_m2 < rules.SMALLEST_AREA:
            raise ValueError(
                "Method 1 §1.2 excludes stacks under 12 in (0.30 m) or 113 in² (0.071 m²)"
            )
        return self

    @property
    def area_m2(self) -> float:
        return self.depth_m * self.width_m * (math.pi / 4 if self.shape == "circular" else 1)

    @property
    def diameter_m(self) -> float:
        """The diameter, or a rectangle's equivalent diameter."""
        if self.shape == "circular":
            return (self.depth_m + self.width_m) / 2
        return 2 * self.depth_m * self.width_m / (self.depth_m + self.width_m)

    @property
    def is_small(self) -> bool:
        return self.diameter_m <= rules.SMALL_STACK * (1 + 1e-9)

    @property
    def wall_clearance_m(self) -> float:
        return rules.SMALL_STACK_WALL_CLEARANCE if self.is_small else rules.WALL_CLEARANCE

    def distance_verdicts(
        self,
        before: float = rules.LEAST_DIAMETERS_BEFORE,
        after: float = rules.LEAST_DIAMETERS_AFTER,
    ) -> list[Verdict]:
        return [
            at_least(
                f"Straight run {side} the site",
                "Method 1 §11.1.1",
                None if length is None else length / self.diameter_m,
                least,
                "diameters",
            )
            for side, length, least in (
                ("before", self.before_m, before),
                ("after", self.after_m, after),
            )
        ]

    @property
    def is_alternative(self) -> bool:
        """Too near a disturbance, so that it needs the flow-angle test of Method 1 §11.5."""
        return any(verdict.failed for verdict in self.distance_verdicts())

    @property
    def least_points(self) -> int:
        """For a velocity traverse. Distances that are not stated count as the shortest allowed."""
        if self.is_alternative:
            return rules.ALTERNATIVE_SITE_POINTS[self.shape]
        if self._clear_of(rules.PREFERRED_DIAMETERS_BEFORE, rules.PREFERRED_DIAMETERS_AFTER):
            small = rules.SMALL_STACK_POINTS[self.shape]
            return small if self.is_small else rules.PREFERRED_SITE_POINTS
        steps = unchecked.VELOCITY_POINTS
        return next(
            (n for before, after, n in steps if self._clear_of(before, after)), steps[-1][2]
        )

    def _clear_of(self, before: float, after: float) -> bool:
        return all(verdict.result == "pass" for verdict in self.distance_verdicts(before, after))
