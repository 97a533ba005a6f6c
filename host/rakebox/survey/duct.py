"""The duct's cross-section, and the two coordinates in which its points form lines."""

from typing import Annotated, Literal, TypeAlias

import numpy as np
from pydantic import Field

from rakebox.base import Floats, Record

Size: TypeAlias = Annotated[float, Field(ge=1e-3, le=100)]


class RoundDuct(Record):
    """The origin is its centre. Its lines are rays, at angles anticlockwise from the top."""

    shape: Literal["round"] = "round"
    diameter_m: Size

    @property
    def area_m2(self) -> float:
        return np.pi * self.diameter_m**2 / 4

    @property
    def size_m(self) -> float:
        return self.diameter_m

    @property
    def line_length_m(self) -> float:
        return self.diameter_m / 2

    @property
    def centre_m(self) -> tuple[float, float]:
        return 0.0, 0.0

    def from_wall(self, y: Floats, z: Floats) -> Floats:
        """Negative outside."""
        return self.diameter_m / 2 - np.hypot(y, z)

    def to_lines(self, y: Floats, z: Floats) -> tuple[Floats, Floats]:
        """(across the lines, along them)."""
        return np.arctan2(-y, z) % (2 * np.pi), np.hypot(y, z)

    def from_lines(self, across: Floats, along: Floats) -> tuple[Floats, Floats]:
        return -along * np.sin(across), along * np.cos(across)

    def name_line(self, across: float) -> str:
        return f"{np.degrees(across) % 360:.4g}°"


class RectangularDuct(Record):
    """The origin is its lower left corner, seen from downstream. Its lines are upright."""

    shape: Literal["rectangular"] = "rectangular"
    width_m: Size
    height_m: Size

    @property
    def area_m2(self) -> float:
        return self.width_m * self.height_m

    @property
    def size_m(self) -> float:
        """The hydraulic diameter."""
        return 2 * self.area_m2 / (self.width_m + self.height_m)

    @property
    def line_length_m(self) -> float:
        return self.height_m

    @property
    def centre_m(self) -> tuple[float, float]:
        return self.width_m / 2, self.height_m / 2

    def from_wall(self, y: Floats, z: Floats) -> Floats:
        return np.min([y, self.width_m - y, z, self.height_m - z], axis=0)

    def to_lines(self, y: Floats, z: Floats) -> tuple[Floats, Floats]:
        return y, z

    def from_lines(self, across: Floats, along: Floats) -> tuple[Floats, Floats]:
        return across, along

    def name_line(self, across: float) -> str:
        return f"y = {across:.4g} m"


Duct: TypeAlias = RoundDuct | RectangularDuct
