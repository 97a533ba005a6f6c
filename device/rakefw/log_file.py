"""One log: a recording that the box writes itself."""

import os

from rakecore import framing, messages, packing
from rakecore.hints import Any, Callable
from rakecore.viper import const
from rakefw import store

CLOSING_BYTES = const(2048)  # for one more scan and the frames that end a log
_SPARE_AFTER_SCANS = const(100)  # far enough for one bad sector not to take both copies


def heading_bytes() -> int:
    """At least what a log takes before its first scan."""
    return sum([store.file_size(name) or 0 for name in messages.BOX_FILES]) * 17 // 16 + 4096


class LogFile:
    """Every method may raise OSError."""

    def __init__(self, path: str, room: int, flush_every: int) -> None:
        self.name = path.split("/")[-1]
        self.room = room  # in bytes
        self.scans = 0
        self.flushed_scans = 0
        self._flush_every = flush_every
        self._checksums: dict[str, int] = {}  # of the files that it carries
        self._first_sequence = 0
        self._spare: bytearray | None = None  # of the run's heading, until it is written
        self._file = open(path, "ab")  # noqa: SIM115

    def begin(self, facts: "dict[str, Any]", feed: "Callable[[], None]") -> None:
        self.write(messages.recording_frame())
        self.note(facts)
        for name in messages.BOX_FILES:
            if store.file_size(name) is not None:
                with open(name, "rb") as file:
                    for frame in messages.attachment_frames(name, file):
                        feed()
                        self.write(frame)
                    file.seek(0)
                    self._checksums[name] = store.file_crc(file)

    def begin_run(
        self, layout: "dict[str, Any]", position: "dict[str, Any]", unix_ms: "int | None"
    ) -> None:
        """A random offset in every frame tells its scans from an older log's on the same card."""
        offset = 0x1000 + int.from_bytes(os.urandom(2), "little") % 0xE000
        self._first_sequence = (position["next_scan"] + offset) & 0xFFFF
        seal = {
            "recording": self.name[-12:-4],
            "index": 0,
            "sequence_offset": offset,
            "files": self._checksums,
        }
        heading = messages.run_heading(layout, position, unix_ms, seal)
        self.write(messages.run_frame(heading))
        self._spare = messages.spare_frames(offset, packing.pack(["copy", heading, {}]))

    def write_spare(self) -> None:
        """Once, and only if it leaves room for the log's end. Allocates nothing."""
        spare, self._spare = self._spare, None
        if spare and self.room > len(spare) + CLOSING_BYTES:
            self.write(spare)

    def note(self, facts: "dict[str, Any]") -> None:
        self.write(messages.message_frame("log", facts))

    def write(self, frame: bytearray) -> None:
        if self._file.write(frame) != len(frame):
            raise OSError("a write fell short")
        self.room -= len(frame)

    def put(self, frame: bytearray) -> bool:
        """Store a scan, and say whether it was flushed. Allocates nothing.

        Each flush costs an erase. The first scan has one, and so commits the heading.
        """
        framing.seal(frame, (self._first_sequence + self.scans) & 0xFFFF)
        self.write(frame)
        self.scans += 1
        if self.scans == _SPARE_AFTER_SCANS:
            self.write_spare()
        if self.flushed_scans and self.scans - self.flushed_scans < self._flush_every:
            return False
        self.flush()
        return True

    def flush(self) -> None:
        self._file.flush()
        self.flushed_scans = self.scans

    def close(self) -> None:
        self._file.close()
