"""Sorts a survey's readings into lines of nodes, which is all that integration needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from rakebox.base import Bools, Floats, Ints, RakeboxError
from rakebox.survey.duct import Duct, RoundDuct
from rakebox.survey.points import SurveyPoints

MAX_POINTS = 50_000
MAX_POINTS_ON_A_LINE = 2000

_FEW_ON_MOST_LINES = 1 / 3

# As shares of the duct's size.
_SAME_PLACE = 2e-4
_SAME_LINE = 1e-3


@dataclass(frozen=True)
class Line:
    across: float
    along: Floats  # rising
    nodes: Ints


@dataclass(frozen=True)
class Grid:
    """In a round duct every line starts at the centre, which is node 0."""

    duct: Duct
    lines: tuple[Line, ...]  # in rising order
    size: int

    @property
    def is_round(self) -> bool:
        return isinstance(self.duct, RoundDuct)

    @cached_property
    def across(self) -> Floats:
        return np.array([line.across for line in self.lines])

    @cached_property
    def places(self) -> Floats:
        """Shape (2, nodes): y and z."""
        places = np.zeros((2, self.size))
        for line in self.lines:
            across = np.full(len(line.along), line.across)
            places[:, line.nodes] = self.duct.from_lines(across, line.along)
        return places

    @cached_property
    def outward(self) -> Floats:
        """Shape (2, nodes): from the duct's centre to each node."""
        return self.places - np.array(self.duct.centre_m)[:, None]

    @property
    def angles_between(self) -> Floats:
        """In a round duct, from each ray to the next."""
        return np.diff(self.across, append=self.across[0] + 2 * np.pi)

    @cached_property
    def innermost(self) -> Ints:
        """The nodes around a round duct's centre."""
        return np.array([line.nodes[1] for line in self.lines])

    @property
    def beyond_percent(self) -> float:
        """The share of the area between the outermost points and the walls."""
        if self.is_round:
            covered = np.pi * np.mean([line.along[-1] ** 2 for line in self.lines])
        else:
            covered = np.ptp(self.across) * np.mean([np.ptp(line.along) for line in self.lines])
        return float(100 * (1 - covered / self.duct.area_m2))

    def thinned(self, *, lines: bool) -> tuple["Grid", Ints]:
        """With every other line, or every other node of each line, and the old nodes kept."""

        def alternate(count: int) -> Ints:
            return np.unique(np.append(np.arange(0, count, 2), count - 1))

        first, count = int(self.is_round), len(self.lines)
        chosen = np.arange(0, count, 2) if self.is_round else alternate(count)
        kept, thinned = [0] * first, []
        for line in [self.lines[index] for index in chosen] if lines else self.lines:
            own = np.arange(len(line.along)) if lines else alternate(len(line.along))
            nodes = np.append(kept[:first], len(kept) + np.arange(len(own) - first)).astype(int)
            thinned.append(Line(line.across, line.along[own], nodes))
            kept += line.nodes[own[first:]].tolist()
        return Grid(self.duct, tuple(thinned), len(kept)), np.array(kept)

    def neighbour(self, index: int, steps: int) -> tuple[Line, float] | None:
        """The line `steps` away, and its coordinate counted on without wrapping round."""
        turns, wrapped = divmod(index + steps, len(self.lines))
        if turns and not self.is_round:
            return None
        return self.lines[wrapped], self.lines[wrapped].across + 2 * np.pi * turns


def sort_into_lines(points: SurveyPoints) -> tuple[Grid, Ints]:
    """The grid, and each row's node. Rows at one place share a node."""
    duct = points.duct
    _check_places(points)
    across, along = duct.to_lines(points.y_m, points.z_m)
    is_round = isinstance(duct, RoundDuct)
    at_centre = is_round & (along < _SAME_PLACE * duct.size_m)
    if isinstance(duct, RoundDuct):
        coordinates, which = _rays(across, along, duct)
    else:
        coordinates, which = _clusters(across, _SAME_LINE * duct.size_m)

    node_of, lines, size = np.zeros(len(along), np.int64), [], int(is_round)
    for index, coordinate in enumerate(coordinates):
        rows = (which == index) & ~at_centre
        places, place_of = _clusters(along[rows], _SAME_PLACE * duct.size_m)
        if len(places) < 2:
            raise RakeboxError(
                f"The line at {duct.name_line(coordinate)} has only one point. {_pattern(duct)}"
            )
        if len(places) > MAX_POINTS_ON_A_LINE:
            raise RakeboxError(f"A line may have {MAX_POINTS_ON_A_LINE} points. Thin the table.")
        node_of[rows], nodes = size + place_of, size + np.arange(len(places))
        size += len(places)
        if is_round:
            places, nodes = np.append(0.0, places), np.append(0, nodes)
        lines.append(Line(coordinate, places, nodes))
    lengths = [len(line.along) for line in lines]
    if np.median(lengths) < _FEW_ON_MOST_LINES * max(lengths):
        raise RakeboxError(f"Most lines have far fewer points than the longest. {_pattern(duct)}")
    return Grid(duct, tuple(lines), size), node_of


def _pattern(duct: Duct) -> str:
    lines = "rays from the centre" if isinstance(duct, RoundDuct) else "upright lines"
    return f"The points must lie on {lines}, two or more on each: check their coordinates."


def _check_places(points: SurveyPoints) -> None:
    if len(points.y_m) > MAX_POINTS:
        raise RakeboxError(f"A survey may have {MAX_POINTS:,} readings. Average or thin these.")
    if (outside := ~(points.duct.from_wall(points.y_m, points.z_m) > 0)).any():
        row = outside.argmax()
        origin = "centre" if isinstance(points.duct, RoundDuct) else "lower left corner"
        raise RakeboxError(
            f"The point y = {points.y_m[row]:g} m, z = {points.z_m[row]:g} m is not inside the "
            f"duct. Measure from its {origin}, leave out rows for the wall, and check the units."
        )


def _clusters(values: Floats, tolerance: float) -> tuple[Floats, Ints]:
    """The rising means of values that lie within `tolerance` of their group's first."""
    which, first, count = np.zeros(len(values), np.int64), -np.inf, 0
    for row in np.argsort(values):
        if values[row] - first > tolerance:
            first, count = values[row], count + 1
        which[row] = count - 1
    return np.bincount(which, values) / np.bincount(which), which


def _rays(angle: Floats, radius: Floats, duct: RoundDuct) -> tuple[Floats, Ints]:
    """Rays are found from the outside in, since rounding blurs the angles near the centre."""
    rays: list[float] = []
    which = np.where(radius < _SAME_PLACE * duct.size_m, -1, -2)
    while (left := np.flatnonzero(which == -2)).size:
        rays.append(round(angle[left[radius[left].argmax()]], 9) % round(2 * np.pi, 9))
        aside = 2 * radius[left] * np.abs(np.sin((angle[left] - rays[-1]) / 2))
        which[left[aside < _SAME_LINE * duct.size_m]] = 0
    if not rays:
        raise RakeboxError("Every point is at the duct's centre. Check their unit.")
    ordered = np.sort(rays)
    around = np.concatenate([ordered[-1:] - 2 * np.pi, ordered, ordered[:1] + 2 * np.pi])
    nearest = np.searchsorted((around[1:] + around[:-1]) / 2, angle) - 1
    return ordered, nearest % len(rays)


def node_means(node_of: Ints, usable: Bools, size: int) -> sparse.csr_array:
    """Shape (nodes, rows): averages each node's usable rows."""
    rows = np.flatnonzero(usable)
    counts = np.bincount(node_of[rows], minlength=size)
    shares = 1 / counts[node_of[rows]]
    return sparse.csr_array((shares, (node_of[rows], rows)), shape=(size, len(node_of)))


def interpolation(line: Line, places: Floats, size: int) -> sparse.csr_array:
    """Shape (places, nodes): linear along the line, and the end value beyond an end."""
    position = np.interp(places, line.along, np.arange(len(line.along)))
    low = np.minimum(position.astype(int), len(line.along) - 2)
    shares = np.concatenate([1 - (position - low), position - low])
    rows, nodes = np.tile(np.arange(len(places)), 2), line.nodes[np.concatenate([low, low + 1])]
    return sparse.csr_array((shares, (rows, nodes)), shape=(len(places), size))
