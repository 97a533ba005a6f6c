"""Reads a recording up to its last whole frame, counting all that is missing."""

import mmap
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

import numpy as np

from rakebox.base import Floats, PathLike, RakeboxError
from rakebox.base.files import existing_file
from rakebox.base.schema import refuse_newer
from rakebox.sources.box.layout import Layout
from rakebox.sources.box.recording.carried import CarriedFiles
from rakebox.sources.box.recording.pieces import SECTOR_BYTES, Piece, read_pieces, scan_time_s
from rakebox.sources.box.recording.sifter import Sifter
from rakebox.sources.box.recording.tally import Tally
from rakebox.sources.box.scans import Scans
from rakebox.sources.box.settings.file import Settings
from rakecore import messages

# The calibration file, compressed, where the recording was made with one.
FULL_CALIBRATION = "calibration.json.zlib"

_BLOCK_SCANS = 5000
_PACKED_DATE = re.compile(rb"\xa7unix_ms[\xcf\xd3]")  # the key, and a 64-bit integer

_ZERO_LOST = (
    "The damage may have taken the date and temperature of the zero, or the sign that there was "
    "one. The pressures still have any zero that the box held."
)
_START_LOST = "Its first scans have lost their heading, so numbers and times count from later on."
_LONE_SEAM = (
    "Part of another recording with the same scan numbers may lie in it. Check the rows on both "
    "sides of the missing scans."
)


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
    unix_offset_s: float  # from the recording's time to the date; NaN if that is unknown


class Recording:
    """Iterate over it for blocks of scans. Their numbers and times count from its start and run
    on across gaps. `tally` and `files` are whole once the iteration ends.

    `settings` take the place of the recording's own, for when those are damaged.
    """

    def __init__(self, path: PathLike, settings: Settings | None = None) -> None:
        self.path = existing_file(path)
        self.tally = Tally()
        self.started_unix_s: float | None = None
        self.progress = 0.0
        self._supplied = settings
        self._carried = CarriedFiles(self.path, settings)
        self._run: _Run | None = None

    @property
    def files(self) -> dict[str, bytearray]:
        return self._carried.files

    @property
    def damaged_files(self) -> set[str]:
        """The names of those that `files` should have, but that are lost."""
        return self._carried.damaged

    def __iter__(self) -> Iterator[Scans]:
        self.tally, self._run = Tally(), None
        self._carried = CarriedFiles(self.path, self._supplied)
        try:
            with self.path.open("rb") as file:
                yield from self._blocks(Sifter(self._pieces(file)))
        except (
            AttributeError,
            KeyError,
            IndexError,
            TypeError,
            ValueError,
            ZeroDivisionError,
        ) as e:
            raise self._unreadable(f"its content is not consistent ({e!r})") from None

    def unix_s(self, time_s: Floats) -> Floats:
        """The date of scans of the block last yielded, in Unix seconds; NaN if it is unknown."""
        return time_s + (self._run.unix_offset_s if self._run else np.nan)

    def _blocks(self, sifter: Sifter) -> Iterator[Scans]:
        block: list[list[Any]] = []
        size, damaged_before = max(self.path.stat().st_size, 1), 0
        for piece in sifter:
            self.progress = min(piece.end / size, 1.0)
            if piece.kind == "scan":
                block += self._numbered(piece.messages)
                damaged_before = sifter.damaged_bytes - sifter.repaired_frames
            elif piece.kind == "end":
                self._end_run(piece.body["position"])
            while len(block) >= _BLOCK_SCANS or (
                block and piece.kind in ("recording", "file", "run")
            ):
                yield self._decoded(block[:_BLOCK_SCANS])
                block = block[_BLOCK_SCANS:]
            if piece.kind == "recording":
                # Another file was joined on, unless this is a stray copy of a first sector.
                if self.tally.ended_cleanly or piece.start % SECTOR_BYTES:
                    self._carried.forget()
            elif piece.kind == "file":
                self._carried.add(*piece.messages[0][1:])
            elif piece.kind == "run":
                if not self._run and sifter.unplaced_scans and not _is_first(piece.body):
                    self.tally.notes.append(_START_LOST)
                is_torn = sifter.damaged_bytes - sifter.repaired_frames > damaged_before
                self._begin_run(piece.body, self._carried.layout(piece.body, sifter.ahead, is_torn))
            self.tally.damaged_bytes = sifter.damaged_bytes
        self.progress = 1.0
        if block:
            yield self._decoded(block)
        self.tally.damaged_bytes = sifter.damaged_bytes
        self.tally.lost_scans += sifter.unplaced_scans
        if messages.ADJUSTMENTS_FILE in self.damaged_files:
            self.tally.notes.append(_ZERO_LOST)
        if sifter.seams.has_lone_one:
            self.tally.notes.append(_LONE_SEAM)

    def _pieces(self, file: BinaryIO) -> Iterator[Piece]:
        pieces = read_pieces(file)
        first = next(pieces)
        if first.kind == "recording":
            refuse_newer(first.body["version"], messages.RECORDING_VERSION, str(self.path))
        elif first.kind not in ("file", "log", "run", "scan", "spare", "end"):
            raise RakeboxError(
                f"{self.path} is not a recording, or its start is damaged. Name a file made by "
                "`rakebox record` or `rakebox download`."
            )
        yield first
        yield from pieces

    def _later_date_ms(self) -> int | None:
        """A log from power-on gets its date when a host first connects, anywhere in the file."""
        with self.path.open("rb") as file:
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
                if not _PACKED_DATE.search(content):
                    return None
            for piece in Sifter(read_pieces(file)):
                if piece.kind == "log" and piece.body.get("unix_ms"):
                    return piece.body["unix_ms"]
                if piece.kind == "end":
                    break
        return None

    def _end_run(self, position: dict[str, Any]) -> None:
        assert self._run
        self._advance(self._run, position["next_scan"])
        self.tally.skipped_reads += position["skipped_reads"] - self._run.skipped_before
        self.tally.ended_cleanly = True

    def _begin_run(self, heading: dict[str, Any], layout: Layout) -> None:
        position, before = heading["position"], self._run
        clock_s = position["elapsed_s"] + position["elapsed_us"] / 1e6
        unix_ms = heading["unix_ms"]
        if unix_ms is None and before is None:
            unix_ms = self._later_date_ms()
        unix_s = None if unix_ms is None else unix_ms / 1000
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
        self._run = _Run(
            layout=layout,
            average=position["average"],
            skipped_before=position["skipped_reads"],
            expected=position["next_scan"],
            number=number,
            time_offset_s=start_s - clock_s,
            last_time_s=clock_s,
            unix_offset_s=np.nan if unix_s is None else unix_s - start_s,
        )
        self.tally.ended_cleanly = False

    def _numbered(self, scans: list[list[Any]]) -> list[list[Any]]:
        """With the recording's numbers in place of the box's."""
        run = self._run
        assert run
        for message in scans:
            if message[1] != run.expected:
                self._advance(run, message[1])
            message[1] = run.number
            run.expected = (run.expected + 1) % messages.SCAN_NUMBERS
            run.number += 1
        run.last_time_s = scan_time_s(scans[-1])
        self.tally.scans += len(scans)
        return scans

    def _advance(self, run: _Run, box_number: int) -> None:
        missed = (box_number - run.expected) % messages.SCAN_NUMBERS
        self.tally.lost_scans += missed
        run.number += missed
        run.expected = box_number

    def _decoded(self, block: list[list[Any]]) -> Scans:
        assert self._run
        scans = Scans.decode(self._run.layout, self._run.average, block)
        return replace(scans, time_s=np.round(scans.time_s + self._run.time_offset_s, 6))

    def _unreadable(self, cause: str) -> RakeboxError:
        return RakeboxError(f"{self.path} cannot be read: {cause}. Use another copy of the file.")


def _is_first(heading: dict[str, Any]) -> bool:
    """Whether a run is known to be the first of its file."""
    return "streaming" not in heading["position"] or heading.get("seal", {}).get("index") == 0
