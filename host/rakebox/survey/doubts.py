"""What in a survey should be known before its figures are trusted."""

from collections.abc import Iterator

import numpy as np

from rakebox.survey.field import Field
from rakebox.survey.grid import Grid
from rakebox.survey.points import FLAG_NAMES, OUT_OF_LINE, PERHAPS_REVERSED, where, why_unusable
from rakecore.flags import INCONSISTENT_PORTS

_MUCH_BEYOND_PERCENT = 40
_WIDE_SPAN = 0.5  # of a line's length
_REPEATS_AGREE = 0.05  # of the mean speed
_SPREADING_BESIDE_TURNING = 0.7
_NOTICEABLE_SPREADING = 0.2  # of the mean speed over the duct's size

_ADVICE = {
    OUT_OF_LINE: " Their pressures do not fit their neighbours'. Check for a faulty port, or for "
    "reversed flow, which reads as slow forward flow and makes the mass flow too high.",
    INCONSISTENT_PORTS: " The uncertainties leave out what a faulty port does to them.",
}


def find_doubts(field: Field, gaps_are_filled: bool) -> list[str]:
    filled = _filled(field) if gaps_are_filled else ()
    return [*filled, *_flagged(field), *_repeats(field), *_coverage(field.grid), *_spreading(field)]


def describe_gaps(field: Field) -> str:
    return (
        f"{field.gaps.sum()} of {field.visited.sum()} points, on "
        f"{field.area_percent(field.gaps):.1f} % of the area, have no usable reading. "
        + why_unusable(field.points, field.gaps[field.node_of])
    )


def _filled(field: Field) -> Iterator[str]:
    if field.gaps.any():
        yield f"{describe_gaps(field)} They are filled from their neighbours."
    if (field.flags[field.gaps] & PERHAPS_REVERSED).any():
        yield "If the flow is reversed at the filled points, the mass flow comes out too high."


def _flagged(field: Field) -> Iterator[str]:
    points = field.points
    if (passed_over := ~points.usable & ~field.gaps[field.node_of]).any():
        yield f"{why_unusable(points, passed_over)} Other readings of the same places are used."
    for bit, name in FLAG_NAMES:
        if (nodes := (field.flags & bit != 0) & ~field.gaps).any():
            yield (
                f"{nodes.sum()} {'points' if nodes.sum() > 1 else 'point'} on "
                f"{field.area_percent(nodes):.1f} % of the area "
                f"{'are' if nodes.sum() > 1 else 'is'} "
                f"flagged {name}, {where(points, nodes[field.node_of])}, and used all the same."
                + _ADVICE.get(bit, "")
            )


def _repeats(field: Field) -> Iterator[str]:
    points = field.points
    velocity = np.nan_to_num(points.values[:, :3])
    means = field.from_rows @ velocity
    apart = np.linalg.norm(velocity - means[field.node_of], axis=1) * points.usable
    if (rows := apart > _REPEATS_AGREE * np.linalg.norm(means, axis=1).mean()).any():
        yield (
            f"Repeated readings {where(points, rows)} lie up to {apart.max():.2g} m/s from their "
            "mean, which is used. Check the stations, the stem's axis and the flow's steadiness."
        )


def _coverage(grid: Grid) -> Iterator[str]:
    if len(grid.lines) <= 1 + grid.is_round:
        yield "One traverse stands for the whole duct, and the uncertainty assumes that it can."
    if grid.beyond_percent > _MUCH_BEYOND_PERCENT:
        yield (
            f"{grid.beyond_percent:.0f} % of the area lies beyond the outermost points. Check the "
            "duct's size, or measure nearer the wall."
        )
    widest = max(np.diff(line.along).max() for line in grid.lines)
    if widest > _WIDE_SPAN * grid.duct.line_length_m:
        yield f"A span of {widest:.3g} m has no points, and is interpolated. Measure within it."


def _spreading(field: Field) -> Iterator[str]:
    """A wrong axis or sense of rotation turns vortices into sources and sinks."""
    u, v, w = field.values[:, :3].T
    turning, spreading = (
        np.sqrt(field.area_shares @ field.vorticity(np.transpose(pair)) ** 2)
        for pair in ((v, w), (-w, v))
    )
    noticeable = _NOTICEABLE_SPREADING * (field.area_shares @ np.abs(u)) / field.grid.duct.size_m
    if spreading > max(_SPREADING_BESIDE_TURNING * turning, noticeable):
        yield (
            "The cross-flow spreads or converges about as much as it turns, or more. Unless the "
            "duct's section changes here, check the stem's axis, the sense of rotation and the "
            "tips' misalignments."
        )
