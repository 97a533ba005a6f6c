"""The zeros and span factors that a box stores, and the measurement behind both."""

import json
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, Field

from rakebox.base.arrays import Floats
from rakebox.base.errors import RakeboxError, warn
from rakebox.base.schema import Record, validated
from rakebox.sources.box.box import Box
from rakebox.sources.box.log_control import refuse_while_logging
from rakebox.sources.box.scans import Scans
from rakecore.kernel.scaling import CHANNEL_FAULT, CHANNEL_SATURATED
from rakecore.messages import ADJUSTMENTS_FILE

FORMAT_VERSION = 1
MAX_ADJUSTMENTS_BYTES = 16_000
DEFAULT_SECONDS = 2.0
MAX_OFFSET_COUNTS = 8191  # the firmware takes no more

_SECONDS = (0.5, 600.0)
_RATES_HZ = (20.0, 100.0)
_LEAST_GOOD_SHARE = 0.9  # of a channel's readings


def _usable_factor(factor: float) -> float:
    if not 0.5 <= abs(factor) <= 2:
        raise ValueError("a span factor is out of range")
    return factor


class Zero(Record):
    # From the nominal zero.
    offset_counts: tuple[Annotated[float, Field(ge=-MAX_OFFSET_COUNTS, le=MAX_OFFSET_COUNTS)], ...]
    unix_s: int = Field(ge=0, lt=2**35)
    temperature_k: float
    # A thermometer in the box, the flow's, or the value in the settings.
    temperature_source: Literal["box", "flow", "stated"]
    forced: bool = False  # stored although the air seemed to move
    skipped_channels: tuple[int, ...] = ()  # they gave no reading, and keep their earlier offset


class SpanPoint(Record):
    """One comparison with a manometer."""

    channels: tuple[int, ...]
    pressure_pa: float
    unix_s: int
    standard: str = ""


class Span(Record):
    # Each multiplies a channel's nominal scale. A negative one is reversed polarity.
    factors: tuple[Annotated[float, AfterValidator(_usable_factor)], ...]
    points: tuple[SpanPoint, ...] = ()  # those that the factors come from


class Adjustments(Record):
    format: Literal["rakebox-adjustments"] = "rakebox-adjustments"
    version: Literal[1] = 1
    zero: Zero | None = None
    span: Span | None = None


def parse_adjustments(content: bytes, channels: int) -> Adjustments:
    """Ones that are damaged, or for other transducers, give a warning and count as none."""
    try:
        stored = json.loads(content) if len(content) <= MAX_ADJUSTMENTS_BYTES else None
    except (ValueError, RecursionError):
        stored = None
    version = stored.get("version") if isinstance(stored, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise RakeboxError("The box's zero and span are from a later rakebox. Upgrade rakebox.")
    try:
        found = validated(Adjustments, stored, ADJUSTMENTS_FILE, "")
    except RakeboxError:
        found = None
    if found:
        zero, span = found.zero, found.span
        fits = not zero or (
            len(zero.offset_counts) == channels
            and set(zero.skipped_channels) <= set(range(channels))
        )
        if fits and (not span or len(span.factors) == channels):
            return found
    warn("The box's stored zero and span are damaged or for other transducers. Take both afresh.")
    return Adjustments()


def read_adjustments(box: Box) -> Adjustments:
    content = box.read_file(ADJUSTMENTS_FILE)
    if content is None:
        return Adjustments()
    return parse_adjustments(content, len(box.layout.settings.channel_groups))


def store_adjustments(box: Box, zero: Zero | None, span: Span | None) -> None:
    content = Adjustments(zero=zero, span=span).model_dump_json().encode()
    if len(content) > MAX_ADJUSTMENTS_BYTES:
        raise RakeboxError(
            f"The box's zero and span would be over {MAX_ADJUSTMENTS_BYTES:,} bytes. Span several "
            "channels at once, or give the standard a shorter name."
        )
    box.write_file(ADJUSTMENTS_FILE, content)


@dataclass(frozen=True)
class Sample:
    """Single readings of every channel, for a few seconds."""

    scans: Scans
    counts: Floats  # shape (scans, channels), from the nominal zero
    silent: NDArray[np.bool_]  # by channel
    saturated: NDArray[np.bool_]

    @classmethod
    def take(cls, box: Box, seconds: float) -> "Sample":
        if not _SECONDS[0] <= seconds <= _SECONDS[1]:
            raise RakeboxError(
                f"Cannot average for {seconds:g} s. Give {_SECONDS[0]:g} to {_SECONDS[1]:g} s."
            )
        layout = box.layout
        refuse_while_logging(box)
        rate_hz = float(np.clip(layout.settings.rate_hz, *_RATES_HZ))
        scans = box.measure(seconds, rate_hz=rate_hz, average=1)
        if len(scans) < seconds * rate_hz / 2:
            raise RakeboxError("Most of the scans were lost. Check the cable and try again.")
        return cls.of(scans)

    @classmethod
    def of(cls, scans: Scans) -> "Sample":
        """A rare bad reading is replaced by its channel's mean."""
        good = scans.channel_status & CHANNEL_FAULT == 0
        counts = scans.counts - scans.layout.per_channel("nominal_zero_counts")
        means = (counts * good).sum(axis=0) / np.maximum(good.sum(axis=0), 1)
        return cls(
            scans,
            np.where(good, counts, means),
            silent=good.mean(axis=0) < _LEAST_GOOD_SHARE,
            saturated=(scans.channel_status == CHANNEL_SATURATED).any(axis=0),
        )
