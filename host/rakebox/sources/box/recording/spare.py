"""The spare copy of a run's heading, among its scans. The host's holds settings and zero too."""

import zlib
from collections.abc import Iterable
from typing import Any

import msgpack

from rakebox.sources.box.link.connection import unpack_message
from rakebox.sources.box.recording.pieces import Piece
from rakecore import messages

_COPIED = (messages.SETTINGS_FILE, messages.ADJUSTMENTS_FILE)
_MOST_BYTES = 200_000
_PLAIN = b"\x93\xa4copy"  # how it begins in a log: a box cannot compress


def spare_of(heading: dict[str, Any], files: dict[str, bytes]) -> bytearray:
    copied = {name: files[name] for name in _COPIED if name in files}
    packed = zlib.compress(msgpack.packb(["copy", heading, copied]))
    return messages.spare_frames(heading["seal"]["sequence_offset"], packed)


def find_spare(
    pieces: Iterable[Piece], sequence_offset: int
) -> tuple[dict[str, Any], dict[str, bytes]] | None:
    """The heading and files of the run whose scans have this offset, if the copy is whole."""
    chunks = {
        piece.messages[0][2]: piece.messages[0][3]
        for piece in pieces
        if piece.kind == "spare" and piece.body == sequence_offset
    }
    packed = b"".join(chunks[at] for at in sorted(chunks))
    if not packed.startswith(_PLAIN):
        decompressor = zlib.decompressobj()
        try:
            packed = decompressor.decompress(packed, _MOST_BYTES)
        except zlib.error:
            return None
    match unpack_message(packed):
        case [_, dict(heading), dict(files)]:
            return heading, files
    return None
