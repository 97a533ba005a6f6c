"""What a JSON file of any size is, found in little memory and without parsing it."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

_PIECE_CHARACTERS = 1 << 20
_OVERLAP_CHARACTERS = 1000
_FORMAT = re.compile(r'"format"\s*:\s*"rakebox-([a-z-]{1,40})"')
_NUMBERS = re.compile(r"[-+.0-9eE, \t\r\n]{16,}")


def _pieces(path: Path, errors: str) -> Iterator[str]:
    with path.open("rb") as file:
        encoding = json.detect_encoding(file.read(4))
    with path.open(encoding=encoding, errors=errors, newline="") as text:
        while piece := text.read(_PIECE_CHARACTERS):
            yield piece


def document_kind(path: Path) -> str | None:
    """Such as "stack probe", for a rakebox document with its keys in any order, sound or not."""
    before = ""
    for piece in _pieces(path, errors="replace"):
        if not before and piece.lstrip()[:1] not in ("{", ""):
            return None
        if match := _FORMAT.search(before + piece):
            return match[1].replace("-", " ")
        before = piece[-_OVERLAP_CHARACTERS:]
    return None


def outline(path: Path, most_characters: int) -> str | None:
    """The text with each long list of numbers cut to its ends, or None if that is still too long.

    The outline of valid JSON is valid, and has the same keys and nesting.
    """
    parts, length = [], 0
    for piece in _pieces(path, errors="strict"):
        parts.append(_NUMBERS.sub(_ends, piece))
        length += len(parts[-1])
        if length > most_characters:
            return None
    return "".join(parts)


def count_besides_numbers(text: str) -> int:
    """About how many lists, objects, keys, strings and constants the JSON text holds."""
    return text.count('"') // 2 + sum(map(text.count, ("[", "{", "null", "true", "false")))


def _ends(numbers: re.Match[str]) -> str:
    first, comma, rest = numbers[0].partition(",")
    return first.strip() + comma + rest.rpartition(",")[2].strip()
