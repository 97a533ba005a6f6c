"""A running stream of scans, with every loss counted."""

import threading
import time
from collections.abc import Callable, Sequence
from typing import Any, Self

from rakebox.base import RakeboxError
from rakebox.sources.box.layout import Layout
from rakebox.sources.box.link.connection import Connection, LinkLost, unpack_message
from rakebox.sources.box.scans import Scans
from rakecore.messages import SCAN_NUMBERS

_SILENCE_S = 1.0  # after this long without a scan, ask the box where it is
_ANSWER_S = 30.0


class Stream:
    """Made by `Box.stream`. Leaving the `with` block stops it."""

    def __init__(
        self,
        connection: Connection,
        layout: Layout,
        rate_hz: float | None,
        average: int | None,
        scans: int | None,
    ) -> None:
        self._connection = connection
        self.layout = layout
        self._wanted = scans
        position = connection.request("start", rate_hz=rate_hz, average=average, scans=scans)
        self.first_position: dict[str, Any] = position
        self.last_position: dict[str, Any] = position  # the box's latest word on the run
        self.started_unix_s = time.time()
        self.started_monotonic_s = time.monotonic()
        self.rate_hz: float = position["rate_hz"]
        self.average: int = position["average"]
        self.received = 0
        self.lost = 0  # scans that the box made and that never arrived whole
        self.finished = False
        self.watcher: Callable[[Stream, list[tuple[int, bytes]]], None] | None = None
        self._expected: int = position["next_scan"]
        self._heard = time.monotonic()
        self._unread: list[tuple[int, bytes]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        try:
            if not isinstance(error, LinkLost):
                self.stop()
        except RakeboxError:
            if error is None:
                raise

    def read(self) -> Scans:
        """The scans that have arrived, which may be none. Waits a few hundredths of a second."""
        return self.decode(self.read_frames())

    def read_all(self, stop: threading.Event | None = None) -> Scans:
        """Every scan of a stream that has an end. Setting `stop` gives a RakeboxError."""
        frames: list[tuple[int, bytes]] = []
        while not self.finished:
            frames += self.read_frames()
            if stop and stop.is_set():
                raise RakeboxError("The reading was stopped. Take it again.")
        return self.decode(frames)

    def decode(self, frames: Sequence[tuple[int, bytes]]) -> Scans:
        messages = [unpack_message(payload) for _, payload in frames]
        return Scans.decode(self.layout, self.average, messages)

    def read_frames(self) -> list[tuple[int, bytes]]:
        """As `read`, but (sequence, payload) of each scan as it came."""
        if not self.finished:
            self._connection.poll()
            self._count()
            if self._wanted and self.received + self.lost >= self._wanted:
                self.stop()
            elif time.monotonic() - self._heard > _SILENCE_S + 2 / self.rate_hz:
                self._ask("position")
        return self.take_frames()

    def take_frames(self) -> list[tuple[int, bytes]]:
        """The scans counted and not yet read, without waiting for more."""
        frames, self._unread = self._unread, []
        if frames and self.watcher:
            self.watcher(self, frames)
        return frames

    def stop(self) -> None:
        """End the stream. Scans that were on their way can still be read."""
        if not self.finished:
            self._ask("stop")

    def _ask(self, command: str) -> None:
        position = self._connection.request(command, patience_s=_ANSWER_S)
        self._heard = time.monotonic()
        if position["run"] != self.first_position["run"]:
            raise LinkLost("The box restarted in mid-run. Check its power supply.")
        self.last_position = position
        self._count()
        if not position["streaming"]:
            self.lost += (position["next_scan"] - self._expected) % SCAN_NUMBERS
            self._expected = position["next_scan"]
            self.finished = True

    def _count(self) -> None:
        for sequence, payload in self._connection.take_scans():
            number = unpack_message(payload)[1]
            missed = (number - self._expected) % SCAN_NUMBERS
            if missed >= SCAN_NUMBERS // 2:
                continue  # a repeat of one already taken
            self.lost += missed
            self.received += 1
            self._expected = (number + 1) % SCAN_NUMBERS
            self._unread.append((sequence, payload))
            self._heard = time.monotonic()
