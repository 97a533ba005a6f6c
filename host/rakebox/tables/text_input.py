"""Splits text files into cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rakebox.base import RakeboxError, option
from rakebox.tables.encoding import find_encoding
from rakebox.tables.grid import HEAD_LINES, MAX_LINE_CHARACTERS, Block, Row, TableLayout
from rakebox.tables.rows import blocks_of, listed

BLOCK_CHARACTERS = 2_000_000

_SEPARATORS = "\t;,| "  # in order of trust
_END_MARK = "\x1a"  # as DOS ends a file
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')


def text_grids(path: Path, encoding: str | None) -> list["TextGrid"]:
    file = _TextFile(path, find_encoding(path, encoding))
    with file.opened() as text:
        head = list(islice(file.lines(text), HEAD_LINES))
    used = [mark for mark in _SEPARATORS if mark == " " or any(mark in line for line in head)]
    return [TextGrid(file, head, separator) for separator in used]


@dataclass(frozen=True)
class _TextFile:
    path: Path
    encoding: str

    @contextmanager
    def opened(self) -> Iterator[TextIO]:
        try:
            with self.path.open(encoding=self.encoding) as text:
                yield text
        except UnicodeError:
            raise RakeboxError(
                f"{self.path} is not valid {self.encoding} text. Name its encoding with "
                f"{option('TableOptions.encoding')}, or save it again as UTF-8."
            ) from None

    def lines(self, text: TextIO) -> Iterator[str]:
        while line := text.readline(MAX_LINE_CHARACTERS + 2):
            self.check_length(len(line.removesuffix("\n")))
            yield line

    def check_length(self, characters: int) -> None:
        if characters > MAX_LINE_CHARACTERS:
            raise RakeboxError(
                f"{self.path} has a line of over {MAX_LINE_CHARACTERS:,} characters, the limit. "
                "Check that it is a table, with one row to a line."
            )


@dataclass(frozen=True)
class TextGrid:
    file: _TextFile
    head_lines: list[str]
    separator: str
    sheet = None

    @cached_property
    def head(self) -> list[Row]:
        rows = []
        for line, cells, _ in self._records(self.head_lines, 1):
            if any(stripped := [cell.strip() for cell in cells]):
                rows.append(Row(line, stripped))
        return rows

    def blocks(self, layout: TableLayout) -> Iterator[Block]:
        size, line = self.file.path.stat().st_size, layout.first_line
        with self.file.opened() as text:
            following = self.file.lines(text)
            for _ in range(line - 1):
                next(following)
            while piece := text.read(BLOCK_CHARACTERS) + next(following, ""):
                piece = piece.removesuffix(_END_MARK).removesuffix("\n")
                lines = pc.split_pattern(pa.array([piece]), "\n").flatten()
                self.file.check_length(pc.max(pc.utf8_length(lines)).as_py())
                if '"' in piece:
                    rows, line = self._quoted_rows(lines.to_pylist(), following, line)
                    cells, numbers = listed(rows)
                else:
                    cells, numbers = self._split(lines), np.arange(line, line + len(lines))
                    line += len(lines)
                progress = text.buffer.tell() / size
                yield from blocks_of(self.file.path, cells, numbers, progress, layout, self)

    def _split(self, lines: pa.Array) -> pa.Array:
        if self.separator == " ":
            return pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines))
        return pc.split_pattern(lines, self.separator)

    def _quoted_rows(
        self, lines: list[str], following: Iterable[str], first: int
    ) -> tuple[list[Row], int]:
        """The rows that start in `lines`, and the next row's line. A cell may span lines."""
        rows, next_line = [], first
        source = chain((line + "\n" for line in lines), following, [_END_MARK])
        for line, cells, end in self._records(source, first):
            if end > line + 1 and self._swallows_rows(cells):
                break
            rows.append(Row(line, cells))
            next_line = end
            if next_line >= first + len(lines):
                return rows, next_line
        raise RakeboxError(
            f'{self.file.path}, line {next_line}: a quote (") is not closed where its cell ends. '
            "Close or remove it."
        )

    def _swallows_rows(self, cells: list[str]) -> bool:
        return cells[-1].endswith(_END_MARK) or any(
            "\n" in cell and cell.count(self.separator) >= max(len(cells) - 1, 2) for cell in cells
        )

    def _records(self, lines: Iterable[str], line: int) -> Iterator[tuple[int, list[str], int]]:
        """Each row's line, its cells and the next row's line. Ends at a cell of absurd size."""
        if self.separator == " ":
            for number, text in enumerate(lines, line):
                words = _WORD.findall(text)
                yield (
                    number,
                    [bare or inner.replace('""', '"') for inner, bare in words],
                    number + 1,
                )
            return
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True)
        before = line - 1
        with suppress(csv.Error):
            for cells in reader:
                start, line = line, before + reader.line_num + 1
                yield start, cells, line
