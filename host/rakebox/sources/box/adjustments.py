"""The zeros and span factors that a box stores."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from rakebox.base import RakeboxError, Record, warn
from rakebox.base.schema import Document, Format, NewerFormat, parse_document

MAX_ADJUSTMENTS_BYTES = 16_000
MAX_OFFSET_COUNTS = 8191  # the firmware takes no more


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


class Adjustments(Document):
    _format = Format(
        kind="adjustments", max_bytes=MAX_ADJUSTMENTS_BYTES, remedy="Zero the box again."
    )

    format: Literal["rakebox-adjustments"] = "rakebox-adjustments"
    version: Literal[1] = 1
    zero: Zero | None = None
    span: Span | None = None

    def suit(self, channels: int) -> bool:
        """Whether they are for a box with that many transducers."""
        zero, span = self.zero, self.span
        if zero and not set(zero.skipped_channels) <= set(range(channels)):
            return False
        zero_fits = not zero or len(zero.offset_counts) == channels
        return zero_fits and (not span or len(span.factors) == channels)


def parse_adjustments(content: bytes, channels: int) -> Adjustments:
    """Ones that are damaged, or for other transducers, give a warning and count as none."""
    try:
        stored = parse_document(content, Adjustments, "The box's zero and span")
        if stored.suit(channels):
            return stored
    except NewerFormat:
        raise
    except RakeboxError:
        pass
    warn("The box's stored zero and span are damaged or for other transducers. Take both afresh.")
    return Adjustments()
