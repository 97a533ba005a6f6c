"""Method 1's traverse points and the marks to put on the probe."""

import math
from dataclasses import dataclass
from functools import cached_property
from string import ascii_uppercase
from typing import Self

from pydantic import Field, model_validator

from rakebox.base import Record, validated
from rakebox.stack import unchecked
from rakebox.stack.traverse.site import Site
from rakebox.stack.verdict import Verdict, at_least


@dataclass(frozen=True)
class Point:
    """x runs along port A's probe and y across it, both from the centre of the plane."""

    name: str
    port: str
    from_wall_m: float  # from the inside wall at its port
    mark_m: float  # from the probe's impact port to the mark that meets the port's outer face
    x_m: float
    y_m: float
    moved: bool = False  # to keep the wall clearance


def equal_area_positions(count: int) -> list[float]:
    """Table 1-2: `count` points on a diameter, as shares of it from the wall."""
    near = [(1 - math.sqrt((count - 2 * j - 1) / count)) / 2 for j in range(count // 2)]
    return near + [1 - share for share in reversed(near)]


class Traverse(Record):
    """A circular stack has two ports, each crossing a diameter, or four, each reaching the
    centre. A rectangular duct has a row of ports along its width."""

    site: Site
    port_count: int = Field(ge=2, le=len(ascii_uppercase))
    points_per_port: int = Field(ge=2, le=24)

    @model_validator(mode="after")
    def _symmetric(self) -> Self:
        if self.site.shape == "circular":
            if self.port_count not in (2, 4):
                raise ValueError("a circular stack has 2 or 4 ports")
            if self.point_count % 4:
                raise ValueError("a circular stack needs a multiple of 4 points")
        return self

    @property
    def point_count(self) -> int:
        return self.port_count * self.points_per_port

    @property
    def ports(self) -> str:
        return ascii_uppercase[: self.port_count]

    @cached_property
    def points(self) -> tuple[Point, ...]:
        """Port by port. Point 1 is the nearest to its port."""
        return tuple(point for port in self.ports for point in self._points_of(port))

    def span_m(self, port: str) -> float:
        """From wall to wall along that port's probe."""
        across = self.site.shape == "circular" and self.ports.index(port) % 2
        return self.site.width_m if across else self.site.depth_m

    def point_at(self, name: str, port: str, from_wall_m: float, moved: bool = False) -> Point:
        index, along = self.ports.index(port), from_wall_m - self.span_m(port) / 2
        if self.site.shape == "circular":
            x, y = ((along, 0.0), (0.0, along), (-along, 0.0), (0.0, -along))[index]
        else:
            x, y = along, ((index + 0.5) / self.port_count - 0.5) * self.site.width_m
        return Point(name, port, from_wall_m, from_wall_m + self.site.port_length_m, x, y, moved)

    def verdicts(self) -> list[Verdict]:
        section = "Method 1 §11.5.2" if self.site.is_alternative else "Method 1 §11.2"
        verdicts = [
            at_least("Traverse points", section, self.point_count, self.site.least_points, "count")
        ]
        if self.site.shape == "rectangular":
            nearest = min(
                self.site.depth_m / self.points_per_port, self.site.width_m / self.port_count
            )
            clearance = self.site.wall_clearance_m
            verdicts.append(
                at_least("Clearance from the wall", "Method 1 §11.3.4", nearest / 2, clearance, "m")
            )
        return verdicts

    def _points_of(self, port: str) -> list[Point]:
        count, span = self.points_per_port, self.span_m(port)
        if self.site.shape == "circular":
            shares = equal_area_positions(self.point_count // 2)[:count]
            clearance = self.site.wall_clearance_m
        else:
            shares, clearance = [(index + 0.5) / count for index in range(count)], 0.0
        points = []
        for number, share in enumerate(shares, start=1):
            depth = min(max(share * span, clearance), span - clearance)
            points.append(self.point_at(f"{port}{number}", port, depth, depth != share * span))
        return points


def plan_traverse(site: Site, points: int | None = None, ports: int | None = None) -> Traverse:
    """The layout with at least `points` points; by default the fewest that Method 1 allows."""
    wanted = site.least_points if points is None else points
    if site.shape == "circular":
        ports = 4 if ports is None else ports
        wanted = 4 * math.ceil(wanted / 4)
    elif ports is None:
        grids = unchecked.RECTANGULAR_GRIDS
        longer, shorter = next((g for g in grids if g[0] * g[1] >= wanted), grids[-1])
        ports, wanted = (
            longer if site.width_m >= site.depth_m else shorter,
            max(wanted, longer * shorter),
        )
    layout = {"site": site, "port_count": ports, "points_per_port": -(-wanted // max(ports, 1))}
    return validated(Traverse, layout, "The traverse", "Change the number of points or ports.")
