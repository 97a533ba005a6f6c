"""The spare copy of a run's heading, settings and zero, which the host puts among its scans."""

import zlib
from collections.abc import Iterable, Iterator
from typing import Any

import msgpack

from rakebox.sources.box.link.connection import unpack_message
from rakebox.sources.box.recording.pieces import Piece
from rakecore import messages

_COPIED = (messages.SETTINGS_FILE, messages.ADJUSTMENTS_FILE)
_MOST_BYTES = 200_000


def spare_frames(heading: dict[str, Any], files: dict[str, bytes]) -> Iterator[bytearray]:
    copied = {name: files[name] for name in _COPIED if name in files}
    packed = zlib.compress(msgpack.packb([heading, copied]))
    for at in range(0, len(packed), messages.CHUNK_BYTES):
        chunk = packed[at : at + messages.CHUNK_BYTES]
        yield messages.message_frame("spare", heading["seal"]["sequence_offset"], at, chunk)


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
    decompressor = zlib.decompressobj()
    try:
        content = decompressor.decompress(packed, _MOST_BYTES)
    except zlib.error:
        return None
    if not decompressor.eof:
        return None
    heading, files = unpack_message(content)
    return heading, files
