"""Inputs of the small calculators: each is stated once, or is a column of a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from rakebox.base import Floats, Ints, RakeboxError, Texts, option, warn
from rakebox.base.units import NOT_ABSOLUTE, is_gauge
from rakebox.tables import Column, Table, TableOptions, read_table, warn_of_unused


@dataclass(frozen=True)
class Cases:
    """One case from stated values, or one per row of the table at `path`."""

    numbers: dict[str, Floats]
    path: Path | None = None
    lines: Ints = field(default_factory=lambda: np.zeros(1, np.int64))
    other: dict[str, Texts] = field(default_factory=dict)

    @property
    def files(self) -> list[Path]:
        return [self.path] if self.path else []


def gather_cases(
    path: Path | None,
    columns: Sequence[Column],
    stated: Mapping[str, float | None],
    options: TableOptions | None = None,
) -> Cases:
    """The table's columns, with the stated values standing in for those that it lacks."""
    cases = Cases({})
    if path:
        wanted = [
            replace(column, required=column.required and stated.get(column.name) is None)
            for column in columns
        ]
        table = read_table(path, wanted, options)
        _refuse_gauge_columns(table, [c.name for c in columns if c.kind == "pressure"])
        warn_of_unused(table)
        cases = Cases(dict(table.numbers), path, table.lines, table.other)
    for column in columns:
        value, flag = stated.get(column.name), option(column.name)
        if column.name in cases.numbers:
            if value is not None:
                warn(f"{path} has a column for {column.name}, so {flag} is not used.")
        elif value is not None:
            cases.numbers[column.name] = np.full(len(cases.lines), value)
        elif column.required:
            raise RakeboxError(f"{flag} is missing. Give it, or a table with that column.")
    return cases


def _refuse_gauge_columns(table: Table, pressures: list[str]) -> None:
    """All but dp are absolute, yet may lie too far below an atmosphere for `Column.absolute`."""
    for name in pressures:
        if name != "dp" and name in table.headings and is_gauge(table.headings[name].unit):
            raise RakeboxError(f"{table.where(0, name)} {NOT_ABSOLUTE}")


def as_columns(**values: ArrayLike | None) -> dict[str, Floats]:
    """The values that are not None, as one-dimensional arrays of one length."""
    given = {name: value for name, value in values.items() if value is not None}
    try:
        arrays = np.broadcast_arrays(*(np.atleast_1d(np.asarray(v, float)) for v in given.values()))
    except (TypeError, ValueError):
        arrays = ()
    if not arrays or arrays[0].ndim != 1:
        raise RakeboxError(
            f"The values of {', '.join(given)} do not form rows. "
            "Give numbers, or flat lists of numbers of one length."
        )
    return dict(zip(given, arrays, strict=True))
