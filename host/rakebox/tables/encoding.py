"""Finds the encoding of a text file."""

import codecs
import re
from pathlib import Path

from rakebox.base import RakeboxError, option, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's, which starts the same
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Windows in the West, DOS, old Macs, and Windows in China, Japan and Korea.
_CODE_PAGES = ("cp1252", "cp850", "mac-roman", "gbk", "cp932", "cp949")
_DEGREES = re.compile(r"°[CFRK\])]|℃")
_BEYOND_UNITS = re.compile(r"[^\x00-\x7f°℃µ²³\xa0]")
_PIECE_BYTES = 1 << 20


def find_encoding(path: Path, stated: str | None) -> str:
    with path.open("rb") as file:
        start = file.read(4096)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if stated:
        try:
            "".encode(stated)
        except LookupError:
            raise RakeboxError(f"'{stated}' is not an encoding. Use one like cp1252.") from None
        return stated
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 8 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    if even or odd:
        raise RakeboxError(f"{path} is not a table. Give CSV or other text, xlsx or Parquet.")
    piece = _first_piece_beyond_utf8(path)
    return "utf-8" if piece is None else _code_page(path, piece)


def _first_piece_beyond_utf8(path: Path) -> bytes | None:
    decoder = codecs.getincrementaldecoder("utf-8")()
    with path.open("rb") as file:
        while piece := file.read(_PIECE_BYTES):
            try:
                decoder.decode(piece, final=len(piece) < _PIECE_BYTES)
            except UnicodeDecodeError:
                return piece
    return None


def _code_page(path: Path, piece: bytes) -> str:
    """Numbers are the same in all of them. A degree sign tells them apart; other text may not."""
    texts = {name: piece.decode(name, "replace") for name in _CODE_PAGES}
    name = next((name for name, text in texts.items() if _DEGREES.search(text)), _CODE_PAGES[0])
    if found := _BEYOND_UNITS.search(texts[name]):
        word = texts[name][found.start() :][:12].splitlines()[0]
        warn(
            f"{path} is not UTF-8 and is read as {name}, which gives '{word}'. "
            f"If that is wrong, use {option('TableOptions.encoding')}."
        )
    return name
