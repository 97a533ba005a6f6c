"""A file as rows of cells, before anything is known of their meaning."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import pyarrow as pa

from rakebox.base import Ints
from rakebox.tables.columns import FileWarnings, Heading

MAX_TITLE_LINES = 1000
MAX_COLUMNS = 2000
MAX_LINE_CHARACTERS = 100_000
HEAD_LINES = MAX_TITLE_LINES + 50  # enough to see rows below the lowest header
BLOCK_CELLS = 500_000


class Row(NamedTuple):
    line: int
    cells: Sequence[str]  # without the spaces around them


@dataclass(frozen=True)
class TableLayout:
    """Where the table is in a grid."""

    headers: Sequence[str]  # of every column; empty where it has none
    headings: Mapping[str, Heading]  # of the wanted columns that were found
    titles: Sequence[Row]  # above the header
    header_rows: Sequence[Row]
    first_line: int  # below the header
    number_columns: frozenset[int]  # those asked for as numbers, or seen to hold them
    warnings: FileWarnings = field(default_factory=FileWarnings)


class Block(NamedTuple):
    columns: Sequence[pa.Array]  # text, but for Parquet's numbers
    lines: Ints
    progress: float


class CellGrid(Protocol):
    """One way to see a file: split at one separator, or one of its sheets."""

    @property
    def separator(self) -> str | None:
        """A space stands for any run of blanks. None where cells have places of their own."""

    @property
    def sheet(self) -> str | None: ...

    @property
    def head(self) -> Sequence[Row]:
        """The rows of the first `HEAD_LINES` lines, but for empty ones."""

    def blocks(self, layout: TableLayout) -> Iterator[Block]: ...
