"""The latest scans, kept for display from whichever stream is running.

The box's thread only stores frames here. Pages decode them, at their own pace.
"""

import threading
import time
from collections import deque
from typing import TypeAlias

from rakebox.base import RakeboxError
from rakebox.measurement import LiveSource, Samples
from rakebox.sources.box.box import Box
from rakebox.sources.box.samples import samples_of
from rakebox.sources.box.scans import Scans
from rakebox.sources.box.stream import Stream

LATEST_S = 0.25
TRACE_S = 30.0
_TRACE_HZ = 10.0
_FRESH_S = 2.0  # beyond the time between two scans

Frame: TypeAlias = tuple[int, bytes]


class RecentScans(LiveSource):
    """As a source it gives the last moment's scans at once. That suits a needle, not a reading."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._stream: Stream | None = None
        self._latest: deque[Frame] = deque()
        self._trace: deque[Frame] = deque()
        self._trace_step = 1
        self._taken = 0
        self._fresh_until = 0.0
        self._earlier = (0, 0)  # scans received and lost in the streams before this one

    def add(self, stream: Stream, frames: list[Frame]) -> None:
        with self._lock:
            if stream is not self._stream:
                self._follow(stream)
            self._latest.extend(frames)
            self._trace.extend(frames[-self._taken % self._trace_step :: self._trace_step])
            self._taken += len(frames)
            self._fresh_until = time.monotonic() + _FRESH_S + 1 / stream.rate_hz

    def expire(self) -> None:
        self._fresh_until = 0.0

    @property
    def rate_hz(self) -> float | None:
        """None unless scans are arriving."""
        stream = self._stream
        return stream.rate_hz if stream and time.monotonic() < self._fresh_until else None

    @property
    def counts(self) -> tuple[int, int]:
        """(received, lost) in all streams so far."""
        with self._lock:
            (received, lost), stream = self._earlier, self._stream
        return (received + stream.received, lost + stream.lost) if stream else (received, lost)

    @property
    def tip_names(self) -> list[str]:
        return self._arriving().tip_names

    def usual_rate_hz(self) -> float:
        return self.rate_hz or 0.0

    def take(
        self, seconds: float, *, rate_hz: float | None = None, stop: threading.Event | None = None
    ) -> Samples:
        return samples_of(self._arriving(), "the box")

    def _arriving(self) -> Scans:
        if (scans := self.latest()) is None:
            raise RakeboxError("No scans are arriving.")
        return scans

    def latest(self) -> Scans | None:
        """Every scan of the last moment. None unless scans are arriving."""
        return self._decoded(whole_trace=False)

    def trace(self) -> Scans | None:
        """About ten scans a second of the running stream. None unless scans are arriving."""
        return self._decoded(whole_trace=True)

    def _decoded(self, *, whole_trace: bool) -> Scans | None:
        with self._lock:
            stream, frames = self._stream, list(self._trace if whole_trace else self._latest)
        return stream.decode(frames) if stream and self.rate_hz else None

    def _follow(self, stream: Stream) -> None:
        self._earlier, self._stream, self._taken = self.counts, stream, 0
        self._trace_step = max(1, round(stream.rate_hz / _TRACE_HZ))
        self._latest = deque(maxlen=max(1, round(LATEST_S * stream.rate_hz)))
        self._trace = deque(maxlen=1 + round(TRACE_S * stream.rate_hz / self._trace_step))


class WatchedBox(Box):
    """A box whose every stream is on display, be it a recording, a zero or a stack reading."""

    def __init__(self, port: str | None, recent: RecentScans) -> None:
        super().__init__(port)
        self._recent = recent

    def stream(
        self, *, rate_hz: float | None = None, average: int | None = None, scans: int | None = None
    ) -> Stream:
        stream = super().stream(rate_hz=rate_hz, average=average, scans=scans)
        stream.watcher = self._recent.add
        return stream
