"""Each channel's scale against a manometer, and its polarity."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rakebox.base import Floats, RakeboxError, warn
from rakebox.measurement import Average
from rakebox.sources.box.adjusting import DEFAULT_SECONDS, RawCounts, store_adjustments
from rakebox.sources.box.adjustments import Adjustments, Span, SpanPoint
from rakebox.sources.box.client import BoxClient
from rakebox.sources.box.layout import Layout

_LEAST_SHARE = 0.2  # of a channel's range
_LEAST_POLARITY_SHARE = 0.05
_LARGEST_CORRECTION = 0.1  # more is a wrong unit, a wrong range or a leak
_LARGEST_WANDER = 0.005  # of the pressure
_OLDEST_ZERO_S = 3600
_MAX_STANDARD_LENGTH = 60


@dataclass(frozen=True)
class SpanReport:
    """The arrays have one item for each of `channels`."""

    channels: list[int]
    readings_pa: Floats  # zeroed, at the data sheet's scale
    factors: Floats  # negative for reversed polarity
    earlier_factors: Floats


def span_box(
    box: BoxClient,
    pressure_pa: float | None,
    *,
    channels: Sequence[int] | None = None,
    standard: str = "",
    seconds: float = DEFAULT_SECONDS,
) -> SpanReport:
    """Make `channels`, by default all, read `pressure_pa`, which is across each of them now.

    With None, any clearly positive pressure will do, and only the polarity is set. `standard` names
    the manometer for the record. If any channel is refused, nothing is stored.
    """
    layout, stored = box.layout, box.layout.adjustments
    chosen = _chosen(layout, channels)
    if len(standard) > _MAX_STANDARD_LENGTH:
        raise RakeboxError(f"Name the standard in at most {_MAX_STANDARD_LENGTH} characters.")
    if pressure_pa is not None:
        _check_pressure(layout, chosen, pressure_pa)
    zero_counts = _zero_counts(layout, stored, chosen)
    raw = RawCounts.take(box, seconds)
    _refuse(layout, chosen & raw.silent, "There is no reading from", "Run `rakebox status`")
    _refuse(layout, chosen & raw.saturated, "The pressure is out of range on", "Lower it")

    pressures = (raw.counts - zero_counts) * layout.per_channel("nominal_pa_per_count")
    readings, earlier = pressures.mean(axis=0), _factors(layout, stored)
    if pressure_pa is None:
        weak = chosen & (np.abs(readings) < _LEAST_POLARITY_SHARE * _reach(layout))
        _refuse(layout, weak, "There is too little pressure on", "Apply a tenth of the range")
        factors = np.copysign(earlier, readings)
    else:
        factors = _measured_factors(layout, chosen, pressures, pressure_pa)
    factors = np.where(chosen, factors, earlier).round(5)
    if (turned := factors * earlier < 0).any():
        warn(f"The polarity is changed on {layout.channel_list(turned)}.")

    numbers = np.flatnonzero(chosen).tolist()
    points = list(stored.span.points if stored.span else ())
    if pressure_pa is not None:
        now = int(time.time())
        point = SpanPoint(
            channels=tuple(numbers), pressure_pa=pressure_pa, unix_s=now, standard=standard
        )
        points = [*_without(points, numbers), point]
    store_adjustments(box, stored.zero, Span(factors=factors.tolist(), points=tuple(points)))
    return SpanReport(numbers, readings[chosen], factors[chosen], earlier[chosen])


def clear_span(box: BoxClient, *, channels: Sequence[int] | None = None) -> list[int]:
    """Return `channels`, by default all, to the data sheet's scale and polarity."""
    layout, stored = box.layout, box.layout.adjustments
    chosen = _chosen(layout, channels)
    numbers = np.flatnonzero(chosen).tolist()
    if stored.span:
        factors = np.where(chosen, 1.0, stored.span.factors).tolist()
        points = tuple(_without(stored.span.points, numbers))
        store_adjustments(box, stored.zero, Span(factors=factors, points=points))
    return numbers


def _chosen(layout: Layout, channels: Sequence[int] | None) -> NDArray[np.bool_]:
    every = range(len(layout.settings.channel_groups))
    if channels is not None and not (len(channels) and set(channels) <= set(every)):
        raise RakeboxError(f"Name channels from 0 to {every[-1]}; the box has no others.")
    return np.isin(every, every if channels is None else channels)


def _refuse(layout: Layout, which: NDArray[np.bool_], cause: str, remedy: str) -> None:
    if which.any():
        raise RakeboxError(f"{cause} {layout.channel_list(which)}. Nothing was stored. {remedy}.")


def _reach(layout: Layout) -> Floats:
    return np.abs([group.range_pa for group in layout.settings.channel_groups]).max(axis=1)


def _factors(layout: Layout, stored: Adjustments) -> Floats:
    return np.array(stored.span.factors) if stored.span else np.ones_like(_reach(layout))


def _check_pressure(layout: Layout, chosen: NDArray[np.bool_], pressure_pa: float) -> None:
    share = abs(pressure_pa) / _reach(layout)
    _refuse(
        layout,
        chosen & ~((share >= _LEAST_SHARE) & (share <= 1)),
        f"{pressure_pa:g} Pa does not suit",
        f"Check its unit, and use {_LEAST_SHARE:.0%} to 100% of the range",
    )


def _zero_counts(layout: Layout, stored: Adjustments, chosen: NDArray[np.bool_]) -> Floats:
    zero = stored.zero
    if zero is None:
        raise RakeboxError("A span needs a zero first. Take the pressure off; run `rakebox zero`.")
    skipped = np.isin(np.arange(len(chosen)), zero.skipped_channels)
    _refuse(layout, chosen & skipped, "The last zero left out", "Run `rakebox zero` first")
    if time.time() - zero.unix_s > _OLDEST_ZERO_S:
        warn("The zero is over an hour old, and any drift since then goes into the span.")
    return np.array(zero.offset_counts)


def _measured_factors(
    layout: Layout, chosen: NDArray[np.bool_], pressures: Floats, pressure_pa: float
) -> Floats:
    quarters = Average(pressures).block_means(4)
    wandering = np.ptp(quarters, axis=0) > _LARGEST_WANDER * abs(pressure_pa)
    _refuse(layout, chosen & wandering, "The pressure is not steady on", "Look for a leak")
    readings = pressures.mean(axis=0)
    off = chosen & (np.abs(np.abs(readings / pressure_pa) - 1) > _LARGEST_CORRECTION)
    _refuse(
        layout,
        off,
        f"The reading is {readings[off.argmax()]:.4g} Pa, far from {pressure_pa:g} Pa, on",
        "Check the unit, the hoses and range_pa, or name the connected channels",
    )
    return pressure_pa / np.where(chosen, readings, pressure_pa)


def _without(points: Sequence[SpanPoint], channels: Sequence[int]) -> list[SpanPoint]:
    """The points that still stand once these channels have new factors."""
    left = [(point, tuple(n for n in point.channels if n not in channels)) for point in points]
    return [point.model_copy(update={"channels": rest}) for point, rest in left if rest]
