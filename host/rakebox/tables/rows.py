"""Turns the rows below a header, of any length, into columns."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rakebox.base import Bools, Ints, RakeboxError, warn
from rakebox.tables.grid import BLOCK_CELLS, Block, CellGrid, Row, TableLayout
from rakebox.tables.numbers import is_missing

_TOTALS = ("total", "totals", "grand total", "sum", "average", "avg", "mean")


def listed(rows: Sequence[Row]) -> tuple[pa.Array, Ints]:
    """The cells and lines of `rows`, as `blocks_of` takes them."""
    cells = pa.array([row.cells for row in rows], pa.list_(pa.string()))
    return cells, np.array([row.line for row in rows], np.int64)


def _is_comment(cells: Sequence[str], layout: TableLayout) -> bool:
    """A row that starts with # is still data if that is its label, or a spreadsheet's error."""
    first = cells[0].strip()
    if first.startswith("```"):  # copied along with a table from a web page
        return True
    if not first.startswith("#") or (is_missing(first) and len(cells) > 1):
        return False
    is_label = 0 not in layout.number_columns and not first[1:2].isspace() and first != "#"
    return not (is_label and len(cells) > max(layout.number_columns, default=0) and any(cells[1:]))


def blocks_of(
    path: Path, rows: pa.Array, lines: Ints, progress: float, layout: TableLayout, grid: CellGrid
) -> Iterator[Block]:
    """Leaves out empty rows, comments, repeats of the header and, with a warning, totals."""
    cells = _Cells(rows)
    kept = np.flatnonzero(cells.filled_lengths > 0)
    kept = kept[~_not_data(cells, kept, layout)]
    kept = _without_totals(path, cells, kept, lines, layout)
    if not len(kept):
        return
    lengths, lines = cells.lengths[kept], lines[kept]
    damaged = np.zeros(len(kept), bool)
    if grid.separator:
        damaged = _check_lengths(path, lengths, cells.filled_lengths[kept], lines, layout, grid)
    width = max(len(layout.headers), int(cells.filled_lengths[kept].max()))
    step = max(2 * BLOCK_CELLS // width, 1)
    for start in range(0, len(kept), step):
        part = slice(start, start + step)
        numbers = np.where(damaged[part], 0, lengths[part])
        columns = [
            cells.column(kept[part], index, numbers if index in layout.number_columns else None)
            for index in range(width)
        ]
        yield Block(columns, lines[part], progress)


class _Cells:
    """Rows of cells, held end to end."""

    def __init__(self, rows: pa.Array) -> None:
        self._flat = pc.utf8_trim_whitespace(rows.flatten())
        offsets = rows.offsets.to_numpy()
        self._starts, self.lengths = offsets[:-1], np.diff(offsets)
        filled = pc.binary_length(self._flat).to_numpy() > 0
        ends = np.where(filled, np.arange(1, len(filled) + 1, dtype=np.int32), 0)
        last_end = np.append(0, np.maximum.accumulate(ends))[offsets[1:]]
        self.filled_lengths = np.maximum(last_end - self._starts, 0)  # up to the last filled cell

    def row(self, row: int) -> list[str]:
        return self._flat.slice(self._starts[row], self.lengths[row]).to_pylist()

    def count(self, text: str) -> int:
        return pc.equal(self._flat, text).true_count

    def column(self, rows: Ints, index: int, lengths: Ints | None = None) -> pa.Array:
        """Empty where a row is shorter, by its own length or the one given."""
        absent = (self.lengths[rows] if lengths is None else lengths) <= index
        return self._flat.take(pa.array(self._starts[rows] + index, mask=absent)).fill_null("")


def _not_data(cells: _Cells, rows: Ints, layout: TableLayout) -> Bools:
    found = np.zeros(len(rows), bool)
    for at in _true(pc.match_substring_regex(cells.column(rows, 0), "^(#|```)")):
        found[at] = _is_comment(cells.row(rows[at]), layout)
    for _, header in layout.header_rows:
        index = next(index for index, cell in enumerate(header) if cell)
        for at in _true(pc.equal(cells.column(rows, index), header[index])):
            found[at] |= "".join(cells.row(rows[at])) == "".join(header)
    return found


def _without_totals(
    path: Path, cells: _Cells, rows: Ints, lines: Ints, layout: TableLayout
) -> Ints:
    """A spreadsheet's closing rows look like readings. A label that recurs is a reading's own."""
    while len(rows) > 2:
        label = next(filter(None, cells.row(rows[-1])))
        if label.rstrip(": ").lower() not in _TOTALS or cells.count(label) > 1:
            break
        warn(f"{path}, line {lines[rows[-1]]} is left out: '{label}' marks it as no reading.")
        rows = rows[:-1]
    return rows


def _true(mask: pa.Array) -> Ints:
    return np.flatnonzero(mask.to_numpy(zero_copy_only=False))


def _check_lengths(
    path: Path,
    lengths: Ints,
    filled_lengths: Ints,
    lines: Ints,
    layout: TableLayout,
    grid: CellGrid,
) -> Bools:
    """Refuses rows with cells too many. Returns those that lack so many that any may be astray."""
    width = len(layout.headers)
    named = max((at + 1 for at, header in enumerate(layout.headers) if header), default=width)
    wrong = (lengths > width) & (filled_lengths > named)
    remedy = f"Look for a stray '{grid.separator}', and put text that holds one in quotes."
    if grid.separator == " ":
        wrong |= lengths < width
        remedy = "Write NaN for an empty cell, and put text that holds a space in quotes."
    if wrong.any():
        row = wrong.argmax()
        raise RakeboxError(
            f"{path}, line {lines[row]} has {lengths[row]} cells, but the table has {named} "
            f"columns. {remedy}"
        )
    short = lengths <= max(layout.number_columns, default=-1)
    if short.any():
        row = short.argmax()
        layout.warnings.once(
            "short row",
            f"{path}, line {lines[row]} has {lengths[row]} cells, but the table has {named} "
            "columns. The numbers of such rows count as missing. Complete or remove them.",
        )
    return short
