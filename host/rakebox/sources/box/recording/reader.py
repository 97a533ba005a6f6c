"""Reads a recording up to its last whole frame, counting all that is missing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rakebox.base import Floats, PathLike, RakeboxError
from rakebox.base.files import existing_file
from rakebox.base.schema import parse_document, refuse_newer
from rakebox.sources.box.layout import Layout
from rakebox.sources.box.link.connection import unpack_message
from rakebox.sources.box.recording.tally import Tally
from rakebox.sources.box.scans import Scans
from rakebox.sources.box.settings.file import Settings
from rakecore import framing, messages

# The calibration file, compressed, where the recording was made with one.
FULL_CALIBRATION = "calibration.json.zlib"

_BLOCK_SCANS = 5000
_READ_BYTES = 1 << 20


@dataclass
class _Run:
    """Scans that share a layout and a clock."""

    layout: Layout
    average: int
    skipped_before: int
    expected: int  # the box's number for the next scan
    number: int  # the recording's number for it
    time_offset_s: float
    last_time_s: float  # by the box's clock
    is_over: bool = False


class Recording:
    """Iterate over it for blocks of scans. Their numbers and times count from its start and run
    on across gaps. `tally` and `files` are whole once the iteration ends."""

    def __init__(self, path: PathLike, settings: Settings | None = None) -> None:
        self.path = existing_file(path)
        self._supplied = settings
        self.tally = Tally()
        self.files: dict[str, bytearray] = {}
        self.started_unix_s: float | None = None
        self.progress = 0.0
        self._run: _Run | None = None

    def __iter__(self) -> Iterator[Scans]:
        self.tally, self._run = Tally(), None
        block: list[list[Any]] = []
        try:
            for message in self._messages():
                if block and (message[0] != "scan" or len(block) == _BLOCK_SCANS):
                    yield self._decoded(block)
                    block = []
                if message[0] != "scan":
                    self._note(message)
                elif self._run and self._belongs(self._run, message):
                    block.append(self._numbered(self._run, message))
                else:
                    self.tally.lost_scans += 1
            if block:
                yield self._decoded(block)
        except (KeyError, IndexError, TypeError, ValueError) as error:
            raise self._unreadable(f"its content is not consistent ({error!r})") from None

    def unix_s(self, time_s: Floats) -> Floats:
        """The date of scans of the block last yielded, in Unix seconds; NaN if it is unknown."""
        return time_s + (np.nan if self.started_unix_s is None else self.started_unix_s)

    def _messages(self) -> Iterator[list[Any]]:
        deframer = framing.Deframer()
        size = self.path.stat().st_size
        begun = False
        with self.path.open("rb") as file:
            while True:
                data = file.read(_READ_BYTES)
                # A torn last frame is a crash's normal trace, and no damage.
                self.tally.damaged_bytes = deframer.skipped_bytes
                self.progress = min(file.tell() / max(size, 1), 1.0)
                for _, payload in deframer.feed(data, last=not data):
                    if message := unpack_message(payload):
                        if not begun:
                            self._check_heading(message)
                            begun = True
                        yield message
                if not begun:
                    raise self._not_a_recording()
                if not data:
                    return

    def _check_heading(self, message: list[Any]) -> None:
        if message[0] != "recording":
            raise self._not_a_recording()
        refuse_newer(message[1]["version"], messages.RECORDING_VERSION, str(self.path))

    def _note(self, message: list[Any]) -> None:
        if message[0] == "file":
            _, name, offset, data = message
            if offset == 0:
                self.files[name] = bytearray()
            if len(self.files.get(name, b"")) == offset:
                self.files[name] += data
        elif message[0] == "run":
            self._begin_run(message[1])
        elif message[0] == "log" and self._run and message[1].get("unix_ms"):
            # A log from power-on gets its date when a host first connects.
            self.started_unix_s = message[1]["unix_ms"] / 1000
        elif message[0] == "end" and self._run and not self._run.is_over:
            self._run.is_over = True
            position = message[1]["position"]
            self._advance(self._run, position["next_scan"])
            self.tally.skipped_reads += position["skipped_reads"] - self._run.skipped_before
            self.tally.ended_cleanly = True

    def _begin_run(self, heading: dict[str, Any]) -> None:
        position, before = heading["position"], self._run
        clock_s = position["elapsed_s"] + position["elapsed_us"] / 1e6
        unix_s = None if heading["unix_ms"] is None else heading["unix_ms"] / 1000
        start_s, number = 0.0, 0
        if before is None:
            self.started_unix_s = unix_s
        else:
            end_s = before.last_time_s + before.time_offset_s
            start_s = end_s + 1 / position["rate_hz"]
            if unix_s is not None and self.started_unix_s is not None:
                start_s = max(start_s, unix_s - self.started_unix_s)
            # The numbers jump by the scans that the gap would have held.
            number = before.number + round((start_s - end_s) * position["rate_hz"])
            self.tally.gaps_s.append(start_s - end_s)
        adjustments: Any = self.files.get(messages.ADJUSTMENTS_FILE)
        self._run = _Run(
            layout=Layout(self._settings(), heading["layout"], adjustments and bytes(adjustments)),
            average=position["average"],
            skipped_before=position["skipped_reads"],
            expected=position["next_scan"],
            number=number,
            time_offset_s=start_s - clock_s,
            last_time_s=clock_s,
        )
        self.tally.ended_cleanly = False

    def _settings(self) -> Settings:
        if self._supplied:
            return self._supplied
        content = bytes(self.files.get(messages.SETTINGS_FILE, b""))
        where, remedy = f"The settings file in {self.path}", "It is damaged: use another copy."
        return parse_document(content, Settings, where, remedy)

    def _belongs(self, run: _Run, message: list[Any]) -> bool:
        """A clock that jumps back shows a new run whose heading is damaged. Its scans are lost:
        this run's scales and times may not hold for them."""
        run.is_over |= message[2] + message[3] / 1e6 < run.last_time_s
        return not run.is_over

    def _numbered(self, run: _Run, message: list[Any]) -> list[Any]:
        self._advance(run, message[1])
        message[1] = run.number
        run.expected = (run.expected + 1) % messages.SCAN_NUMBERS
        run.number += 1
        run.last_time_s = message[2] + message[3] / 1e6
        self.tally.scans += 1
        return message

    def _advance(self, run: _Run, box_number: int) -> None:
        missed = (box_number - run.expected) % messages.SCAN_NUMBERS
        self.tally.lost_scans += missed
        run.number += missed
        run.expected = box_number

    def _decoded(self, block: list[list[Any]]) -> Scans:
        assert self._run
        scans = Scans.decode(self._run.layout, self._run.average, block)
        return replace(scans, time_s=np.round(scans.time_s + self._run.time_offset_s, 6))

    def _not_a_recording(self) -> RakeboxError:
        return RakeboxError(
            f"{self.path} is not a recording, or its start is damaged. Name a file made by "
            "`rakebox record` or `rakebox download`."
        )

    def _unreadable(self, cause: str) -> RakeboxError:
        return RakeboxError(f"{self.path} cannot be read: {cause}. Use another copy of the file.")
