"""What zero and span share: a few seconds of raw counts, and storing what comes of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rakebox.base import Floats, RakeboxError, check_range
from rakebox.measurement.average import are_enough, check_arrival
from rakebox.sources.box.adjustments import MAX_ADJUSTMENTS_BYTES, Adjustments, Span, Zero
from rakebox.sources.box.client import BoxClient
from rakebox.sources.box.log_control import refuse_while_logging
from rakebox.sources.box.scans import Scans
from rakecore.kernel.scaling import CHANNEL_FAULT, CHANNEL_SATURATED
from rakecore.messages import ADJUSTMENTS_FILE

DEFAULT_SECONDS = 2.0
_SECONDS = (0.5, 600.0)
_RATES_HZ = (20.0, 100.0)


@dataclass(frozen=True)
class RawCounts:
    """Single readings of every channel, for a few seconds."""

    scans: Scans
    counts: Floats  # shape (scans, channels), from the nominal zero
    silent: NDArray[np.bool_]  # by channel
    saturated: NDArray[np.bool_]

    @classmethod
    def take(cls, box: BoxClient, seconds: float) -> "RawCounts":
        check_range("time to average, in seconds,", seconds, *_SECONDS)
        layout = box.layout
        box.require("zero")
        refuse_while_logging(box)
        rate_hz = float(np.clip(layout.settings.rate_hz, *_RATES_HZ))
        scans = box.measure(seconds, rate_hz=rate_hz, average=1)
        lost = round(seconds * rate_hz) - len(scans)
        check_arrival(len(scans), lost)
        return cls.of(scans, lost)

    @classmethod
    def of(cls, scans: Scans, lost: int = 0) -> "RawCounts":
        """A rare bad reading is replaced by its channel's mean."""
        good = scans.channel_status & CHANNEL_FAULT == 0
        counts = scans.counts - scans.layout.per_channel("nominal_zero_counts")
        means = (counts * good).sum(axis=0) / np.maximum(good.sum(axis=0), 1)
        return cls(
            scans,
            np.where(good, counts, means),
            silent=~are_enough(good.sum(axis=0), len(scans) + lost),
            saturated=(scans.channel_status == CHANNEL_SATURATED).any(axis=0),
        )


def store_adjustments(box: BoxClient, zero: Zero | None, span: Span | None) -> None:
    content = Adjustments(zero=zero, span=span).model_dump_json().encode()
    if len(content) > MAX_ADJUSTMENTS_BYTES:
        raise RakeboxError(
            f"The box's zero and span would be over {MAX_ADJUSTMENTS_BYTES:,} bytes. Span several "
            "channels at once, or give the standard a shorter name."
        )
    box.write_file(ADJUSTMENTS_FILE, content)
