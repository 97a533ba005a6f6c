"""Cuts a file into pieces: stretches of scans in unbroken order, and single other messages."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO

from rakebox.sources.box.link.connection import unpack_message
from rakecore import framing, messages

SECTOR_BYTES = 512
STAMP_BYTES = 28  # of a scan's frame, up to the end of its number and time

_READ_BYTES = 1 << 18
_STRETCH_SCANS = 500
_WRAPPING_BYTES = framing.HEADER_BYTES + framing.CRC_BYTES
_LONGEST_FRAME = framing.MAX_PAYLOAD_BYTES + _WRAPPING_BYTES
_STALL_S = 0.1

# What one wrong byte does to a CRC-32, by the top byte of that effect, which is unique.
_EFFECTS = [zlib.crc32(bytes([byte])) ^ zlib.crc32(b"\0") for byte in range(256)]
_BY_TOP_BYTE = {effect >> 24: (byte, effect) for byte, effect in enumerate(_EFFECTS)}


@dataclass(frozen=True)
class Seam:
    """A sector's edge inside one torn scan, which may be halves of two files' scans."""

    at: int
    is_certain: bool  # no flipped bit or two explains the tear


@dataclass
class Piece:
    kind: str  # the name of its messages
    start: int  # in the file
    end: int
    messages: list[list[Any]]
    sequence: int  # of its first frame
    torn_bytes: int = 0  # just before it, in no whole frame
    seam: Seam | None = None  # just before it
    is_repaired: bool = False

    @property
    def size(self) -> int:
        return self.end - self.start

    @property
    def frame_bytes(self) -> int:
        return self.size // len(self.messages)

    @property
    def body(self) -> Any:
        """What follows the name in its first message."""
        return self.messages[0][1]

    @property
    def sequence_offset(self) -> int:
        """Of scans: how far the frames' sequence numbers are ahead of the scans' own."""
        return (self.sequence - self.messages[0][1]) & 0xFFFF

    def without_first(self, count: int) -> "Piece":
        start = self.start + count * self.frame_bytes
        return Piece(self.kind, start, self.end, self.messages[count:], self.sequence + count)


def scan_time_s(message: list[Any]) -> float:
    return message[2] + message[3] / 1e6


def read_pieces(file: BinaryIO) -> Iterator[Piece]:
    """The last is of the kind "eof", and tells of any damage at the file's end."""
    stretch: Piece | None = None
    following: tuple[int, ...] = ()  # the start, size and number of a scan that would extend it
    last_s, step_s, last_sequence, end = 0.0, 0.0, 0, 0
    for start, sequence, payload, gap in _frames(file):
        message = unpack_message(payload) or [""]
        size = len(payload) + _WRAPPING_BYTES
        is_scan = message[0] == "scan"
        if is_scan:
            time_s = message[2] + message[3] / 1e6
            if (
                stretch
                and (start, size, message[1]) == following
                and (sequence == (last_sequence + 1) & 0xFFFF or sequence == last_sequence == 0)
                and 0 <= time_s - last_s <= 3 * step_s + _STALL_S
                and len(stretch.messages) < _STRETCH_SCANS
            ):
                stretch.messages.append(message)
                end = stretch.end = start + size
                following = (end, size, message[1] + 1)
                last_s, step_s, last_sequence = time_s, time_s - last_s, sequence
                continue
        if stretch:
            yield stretch
            stretch = None
        if repaired := _repaired(gap, end):
            yield repaired
            end = start
        if not payload:
            torn_bytes = 0 if _is_cut_short(gap) else start - end
            yield Piece("eof", start, start, [["eof", None]], 0, torn_bytes)
            return
        piece = Piece(str(message[0]), start, start + size, [message], sequence, start - end)
        if is_scan:
            if len(gap) == size:
                piece.seam = _seam(gap, end)
            stretch, following = piece, (piece.end, size, message[1] + 1)
            last_s, step_s, last_sequence = time_s, max(time_s - last_s, 0), sequence
        else:
            yield piece
        end = piece.end


def _frames(file: BinaryIO) -> Iterator[tuple[int, int, bytes, bytes]]:
    """Each frame's start, sequence and payload, and the torn bytes before it if they could be one
    frame. An empty payload marks the file's end. The search for a first frame is not endless."""
    deframer = framing.Deframer()
    held, held_from, end = b"", 0, 0

    def gap_before(start: int) -> bytes:
        is_short = end >= held_from and start - end <= _LONGEST_FRAME
        return held[end - held_from : start - held_from] if is_short else b""

    while True:
        data = file.read(_READ_BYTES)
        held += data
        for sequence, payload in deframer.feed(data, last=not data):
            if payload:
                search_from = max(end - held_from, 0) + framing.HEADER_BYTES
                start = held_from + held.find(payload, search_from) - framing.HEADER_BYTES
                yield start, sequence, payload, gap_before(start) if start > end else b""
                end = start + len(payload) + _WRAPPING_BYTES
        read = held_from + len(held)
        if not data or (not end and read >= 4 * _READ_BYTES):
            yield read, 0, b"", gap_before(read)
            return
        held = held[-2 * _LONGEST_FRAME :]
        held_from = read - len(held)


def _is_cut_short(tail: bytes) -> bool:
    """Part of a last frame is a crash's normal trace, and no damage."""
    deframer = framing.Deframer()
    deframer.feed(tail)
    return tail.startswith(framing.SYNC[:1]) and not deframer.skipped_bytes


def _short_error(frame: bytes) -> tuple[int, int] | None:
    """The place and pattern of an error of up to two bytes that would explain a frame's CRC.

    The CRC is linear, so running it backwards from the mismatch arrives at the error itself.
    """
    body = len(frame) - framing.CRC_BYTES
    mismatch = zlib.crc32(frame[:body]) ^ int.from_bytes(frame[body:], "little")
    if mismatch.bit_count() == 1:
        return body, mismatch
    shortest = None
    for place in reversed(range(body)):
        byte, effect = _BY_TOP_BYTE[mismatch >> 24]
        mismatch = (mismatch ^ effect) << 8 | byte
        if mismatch.bit_count() == 1 and mismatch < 1 << 8:
            return place, mismatch
        if mismatch < 1 << 16:
            shortest = place, mismatch
    return shortest


def _repaired(gap: bytes, start: int) -> Piece | None:
    """A frame with one flipped bit. A scan is not worth even the slight risk of a wrong repair."""
    error = _short_error(gap) if len(gap) > _WRAPPING_BYTES else None
    if not error or error[1].bit_count() != 1:
        return None
    place, pattern = error
    mended = (int.from_bytes(gap, "little") ^ pattern << 8 * place).to_bytes(len(gap), "little")
    for sequence, payload in framing.Deframer().feed(mended, last=True):
        if not payload.startswith(messages.SCAN_START) and (message := unpack_message(payload)):
            end = start + len(gap)
            return Piece(str(message[0]), start, end, [message], sequence, is_repaired=True)
    return None


def _seam(frame: bytes, start: int) -> Seam | None:
    edge = -start % SECTOR_BYTES
    if not 0 < edge < len(frame) or not frame.startswith(messages.SCAN_START, framing.HEADER_BYTES):
        return None
    error = _short_error(frame)
    # Two files' scans hardly ever agree beyond their times, but may up to there.
    is_blemish = error is not None and error[0] >= min(STAMP_BYTES, edge)
    return None if is_blemish or bytes(SECTOR_BYTES) in frame else Seam(start + edge, error is None)
