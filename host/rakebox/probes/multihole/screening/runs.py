"""Groups a tip's rows into runs: one grid of directions, at one speed, in the order measured."""

import numpy as np

from rakebox.base import Ints
from rakebox.probes.multihole.coverage import coverage_problem
from rakebox.probes.multihole.points import Points

_SPEED_GAP = 0.08  # in the logarithm of dynamic pressure


def find_runs(points: Points, rows: Ints) -> list[Ints]:
    """The runs among `rows`. Files too small to be runs are pooled; some rows may be in none."""
    runs = [run for file in by_source(points, rows) for run in _runs_by_speed(points, file)]
    return runs + _runs_by_speed(points, outside(runs, rows))


def by_source(points: Points, rows: Ints) -> list[Ints]:
    sources = points.source[rows]
    return [rows[sources == source] for source in np.unique(sources)]


def outside(runs: list[Ints], rows: Ints) -> Ints:
    return np.setdiff1d(rows, np.concatenate(runs)) if runs else rows


def _runs_by_speed(points: Points, rows: Ints) -> list[Ints]:
    level = np.log(abs(points.dynamic_pressure[rows]))
    order = np.argsort(level)
    groups = np.split(rows[order], np.flatnonzero(np.diff(level[order]) > _SPEED_GAP) + 1)
    return [np.sort(group) for group in groups if coverage_problem(points[group]) is None]
