"""Reads cells as numbers, with a decimal point or comma, and never guesses between the two."""

import re
from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rakebox.base import Floats, RakeboxError, option

Where: TypeAlias = Callable[[int, str], str]  # names a cell by its row and column

_MISSING = r"(?i)^(|-+|—|[-+]?nan|n/?a|null|none|<na>|#n/a|#nv|#[a-z/0]+[!?])$"
_EXPONENT = r"([eEdD][-+]?\d+)?"  # Fortran writes D
_ANY_NUMBER = re.compile(rf"[-+−]?[.,]?\d[\d.,'\u2019\xa0\u202f]*{_EXPONENT}")
_TYPOGRAPHY = str.maketrans("−–\u2019\xa0\u2009\u202f", "--'   ") | {
    code + 0xFEE0: code
    for code in range(0x21, 0x7F)  # the full-width forms
}
_OTHER_MARK = {".": ",", ",": "."}
_MARK_NAMES = {".": "point", ",": "comma"}


def is_missing(cell: str) -> bool:
    return re.match(_MISSING, cell) is not None


def is_number(cell: str) -> bool:
    """In some country's spelling."""
    return _ANY_NUMBER.fullmatch(cell) is not None


def _plain(mark: str) -> str:
    return rf"^[-+]?(\d+[{mark}]?\d*|[{mark}]\d+){_EXPONENT}$"


def _grouped(mark: str) -> str:
    return rf"^[-+]?[1-9]\d{{0,2}}([{_OTHER_MARK[mark]} ']\d{{3}})+([{mark}]\d*)?$"


def _two_way(mark: str) -> str:
    """Such as 101,325, which is two different numbers in two countries."""
    return rf"^[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}$"


def _matching(cells: pa.Array, pattern: str) -> pa.Array:
    return pc.match_substring_regex(cells, pattern)


def _count(mask: pa.Array) -> int:
    return mask.true_count


class NumberReader:
    """Reads the numbers of one file, which has one decimal mark throughout."""

    def __init__(self, separator: str | None, stated_mark: str | None) -> None:
        self._separator = separator
        self._is_stated = stated_mark is not None
        self._mark = stated_mark  # None until a cell shows it

    def read(self, columns: Mapping[str, pa.Array], where: Where) -> dict[str, Floats]:
        """The wanted columns of one block of rows."""
        texts = {name: cells for name, cells in columns.items() if cells.type == pa.string()}
        if self._mark is None:
            self._mark = self._find_mark(texts, where)
        numbers = {}
        for name, cells in columns.items():
            values = self._parse(cells, name, where) if name in texts else cells
            numbers[name] = np.array(values.cast(pa.float64(), safe=False), float)
            if (infinite := np.isinf(numbers[name])).any():
                row = int(infinite.argmax())
                raise _not_a_number(where(row, name), cells[row])
        return numbers

    def with_points(self, cells: pa.Array) -> pa.Array:
        """Cells that are passed through, with the decimal point that the output uses."""
        if self._mark != ",":
            return cells
        return pc.if_else(
            _matching(cells, _plain(",")), pc.replace_substring(cells, ",", "."), cells
        )

    def _find_mark(self, columns: Mapping[str, pa.Array], where: Where) -> str | None:
        if not columns:
            return None
        cells = pa.concat_arrays(columns.values())
        marks = [mark for mark in ".," if _count(pc.match_substring(cells, mark))]
        if not marks or (marks == ["."] and self._separator != ";"):
            return marks[0] if marks else None
        for mark in marks:  # no number has two decimal marks
            if _count(_matching(cells, rf"^[-+]?\d{{1,3}}([{mark}]\d{{3}}){{2,}}$")):
                return _OTHER_MARK[mark]
        two_way = {mark: _matching(cells, _two_way(mark)) for mark in ".,"}
        votes = {
            mark: _count(_matching(cells, rf"^[^{mark}]*[{mark}]\d+{_EXPONENT}$"))
            - _count(two_way[mark])
            for mark in marks
        }
        mark = max(votes, key=lambda mark: votes[mark])
        if votes[mark] or not _count(two_way[mark]):
            return mark if votes[mark] else None
        # Where semicolons separate, a table written with three decimals throughout is ordinary.
        if self._separator == ";" and _count(two_way[mark]) * 2 > len(cells):
            return mark
        column, row = divmod(pc.index(two_way[mark], True).as_py(), len(cells) // len(columns))
        name = list(columns)[column]
        raise _ambiguous(where(row, name), columns[name][row])

    def _parse(self, cells: pa.Array, name: str, where: Where) -> pa.Array:
        mark = self._mark or "."
        try:
            if mark == ".":
                return cells.cast(pa.float64())
            if not _count(pc.match_substring(cells, ".")):
                return pc.replace_substring(cells, ",", ".").cast(pa.float64())
        except pa.ArrowInvalid:
            pass
        return self._parse_with_care(cells, mark, lambda row: where(row, name))

    def _parse_with_care(self, cells: pa.Array, mark: str, where: Callable[[int], str]) -> pa.Array:
        texts = _in_ascii(cells)
        plain = _matching(texts, _plain(mark))
        grouped = pc.and_not(_matching(texts, _grouped(mark)), plain)
        missing = _matching(texts, _MISSING)
        if (row := pc.index(pc.or_(pc.or_(plain, grouped), missing), False).as_py()) >= 0:
            raise _not_a_number(where(row), cells[row], mark)
        if _count(grouped):
            self._check_grouping(texts, plain, mark, where)
            bare = pc.replace_substring_regex(texts, f"[{_OTHER_MARK[mark]} ']", "")
            texts = pc.if_else(grouped, bare, texts)
        for old, new in ((",", "."), ("d", "e"), ("D", "e")):
            texts = pc.replace_substring(texts, old, new)
        return pc.if_else(missing, None, texts).cast(pa.float64())

    def _check_grouping(
        self, cells: pa.Array, plain: pa.Array, mark: str, where: Callable[[int], str]
    ) -> None:
        """Refuses a thousands mark that may be a stray decimal mark."""
        row = pc.index(_matching(cells, _two_way(_OTHER_MARK[mark])), True).as_py()
        if row < 0:
            return
        if self._separator is None and mark == ",":  # a sheet's true numbers come with points
            raise _not_a_number(where(row), cells[row], mark)
        # A column that groups thousands does so throughout, and keeps its decimals.
        unlike = pc.and_(plain, _matching(cells, rf"[{mark}]|\d{{4}}"))
        if _count(unlike) and not self._is_stated:
            raise _ambiguous(where(row), cells[row])


def _in_ascii(cells: pa.Array) -> pa.Array:
    """With plain signs, digits and spaces for typographic ones."""
    if pc.all(pc.string_is_ascii(cells)).as_py():
        return cells
    return pa.array([cell.translate(_TYPOGRAPHY) for cell in cells.to_pylist()])


def _not_a_number(where: str, cell: pa.Scalar, mark: str | None = None) -> RakeboxError:
    text = str(cell.as_py())
    if mark and is_number(text) and _OTHER_MARK[mark] in text:
        return RakeboxError(
            f"{where}: '{text}' is not a number with a decimal {_MARK_NAMES[mark]}, which this "
            "file is read with. Use one decimal mark throughout."
        )
    return RakeboxError(
        f"{where}: {text[:40]!r} is not a finite number. Correct it, or leave the cell empty."
    )


def _ambiguous(where: str, cell: pa.Scalar) -> RakeboxError:
    return RakeboxError(
        f"{where}: '{cell}' could have three decimals or count thousands. "
        f"State the file's decimal mark with {option('TableOptions.decimal', '.')} or "
        f"{option('TableOptions.decimal', ',')}."
    )
