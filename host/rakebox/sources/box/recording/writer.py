"""Appends frames to a new recording."""

import io
import os
import time
from collections.abc import Iterable
from pathlib import Path

from rakebox.base import PathLike, RakeboxError
from rakecore import framing, messages

_SYNC_INTERVAL_S = 1.0


def check_new_recording(path: PathLike) -> None:
    if os.path.lexists(path):
        raise RakeboxError(f"{path} exists, and a recording replaces nothing. Choose another name.")
    if not Path(path).parent.is_dir():
        raise RakeboxError(f"The folder {Path(path).parent} does not exist. Create it first.")


class RecordingWriter:
    """Frames reach the system at once and the disk within a second."""

    def __init__(self, path: PathLike) -> None:
        check_new_recording(path)
        self._file = open(path, "xb")  # noqa: SIM115
        self._attached: dict[str, bytes] = {}
        self._synced = time.monotonic()
        self.append(messages.recording_frame())

    def attach(self, name: str, content: bytes) -> None:
        """Carry a file, unless the recording has this very content already."""
        if self._attached.get(name) != content:
            self._attached[name] = content
            self._write(messages.attachment_frames(name, io.BytesIO(content)))

    def append(self, frame: bytearray) -> None:
        self._write([frame])

    def scans(self, frames: Iterable[tuple[int, bytes]]) -> None:
        self._write(framing.encode(payload, sequence) for sequence, payload in frames)

    def close(self) -> None:
        with self._file:
            self._file.flush()
            os.fsync(self._file.fileno())

    def _write(self, frames: Iterable[bytearray]) -> None:
        self._file.write(b"".join(frames))
        self._file.flush()
        if time.monotonic() - self._synced > _SYNC_INTERVAL_S:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()
