"""Appends frames to a new recording."""

import io
import os
import secrets
import time
import zlib
from collections.abc import Iterable
from itertools import accumulate
from pathlib import Path
from typing import Any

from rakebox.base import PathLike, RakeboxError
from rakebox.sources.box.link.connection import unpack_message
from rakebox.sources.box.recording.spare import spare_of
from rakecore import framing, messages

_SYNC_INTERVAL_S = 1.0
_SPARE_AFTER_BYTES = 40_000  # of scans, so that one bad cluster of a card cannot take both copies


def check_new_recording(path: PathLike) -> None:
    if os.path.lexists(path):
        raise RakeboxError(f"{path} exists, and a recording replaces nothing. Choose another name.")
    if not Path(path).parent.is_dir():
        raise RakeboxError(f"The folder {Path(path).parent} does not exist. Create it first.")


class RecordingWriter:
    """Frames reach the system at once and the disk within a second. After a failure to write,
    which is a RakeboxError, nothing more is written."""

    def __init__(self, path: PathLike) -> None:
        check_new_recording(path)
        self._path = path
        self._name = secrets.token_hex(4)
        self._runs = 0
        self._sequence_offset = 0
        self._attached: dict[str, bytes] = {}
        self._spare: list[bytearray] = []  # of the run's heading, until it is written
        self._spare_due = 0
        self._written_bytes = 0
        self._kept_scans = 0
        self._has_failed = False
        self._synced = time.monotonic()
        try:
            # With no buffer, it is known how much of a failed write is in the file.
            self._file = open(path, "xb", buffering=0)  # noqa: SIM115
        except OSError as error:
            raise self._failure(error) from None

    def begin_run(
        self,
        layout: dict[str, Any],
        position: dict[str, Any],
        unix_ms: int,
        files: dict[str, bytes],
    ) -> None:
        """Of `files`, those that the recording has already are not written again."""
        self._write_spare()
        frames = [] if self._runs else [messages.recording_frame()]
        for name, content in files.items():
            if self._attached.get(name) != content:
                self._attached[name] = content
                frames += messages.attachment_frames(name, io.BytesIO(content))
        # Far from the small offsets that the box's own numbering gives, and from the last run's.
        self._sequence_offset = 0x1000 + (
            (self._sequence_offset - 0x1000 + 1 + secrets.randbelow(0xDFFF)) % 0xE000
        )
        seal = {
            "recording": self._name,
            "index": self._runs,
            "sequence_offset": self._sequence_offset,
            "files": {name: zlib.crc32(content) for name, content in self._attached.items()},
        }
        heading = messages.run_heading(layout, position, unix_ms, seal)
        self._write([*frames, messages.run_frame(heading)])
        self._runs += 1
        self._spare = [spare_of(heading, self._attached)]
        self._spare_due = self._written_bytes + _SPARE_AFTER_BYTES

    def scans(self, payloads: Iterable[bytes]) -> None:
        frames = [
            framing.encode(payload, (unpack_message(payload)[1] + self._sequence_offset) & 0xFFFF)
            for payload in payloads
        ]
        self._write(frames, are_scans=True)
        if self._written_bytes >= self._spare_due:
            self._write_spare()

    def end_run(self, position: dict[str, Any]) -> None:
        self._write_spare()
        self._write([messages.end_frame(position)])

    def close(self) -> None:
        try:
            with self._file:
                self._write_spare()
                os.fsync(self._file.fileno())
        except OSError as error:
            if not self._has_failed:
                raise self._failure(error) from None

    def _write_spare(self) -> None:
        frames, self._spare = self._spare, []
        self._write(frames)

    def _write(self, frames: list[bytearray], *, are_scans: bool = False) -> None:
        if self._has_failed:
            return
        content, done = b"".join(frames), 0
        try:
            try:
                while done < len(content):
                    done += self._file.write(content[done:])
            finally:
                self._written_bytes += done
                if are_scans:
                    self._kept_scans += sum(end <= done for end in accumulate(map(len, frames)))
            if time.monotonic() - self._synced > _SYNC_INTERVAL_S:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise self._failure(error) from None

    def _failure(self, error: OSError) -> RakeboxError:
        self._has_failed = True
        kept = f"the {self._kept_scans} scans up to then" if self._kept_scans else "no scans"
        return RakeboxError(
            f"Writing to {self._path} failed: {error.strerror or error}. It holds {kept}. "
            "Make room on the disk, or record to another one."
        )
