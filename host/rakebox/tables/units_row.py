"""Recognises a row of units below a header, and joins it to the header."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from rakebox.base import RakeboxError
from rakebox.base.units import is_unit, same_unit
from rakebox.tables.columns import Column, Heading
from rakebox.tables.headers import name_and_unit
from rakebox.tables.numbers import is_missing, is_number


def _bare_unit(cell: str) -> str:
    name, unit = name_and_unit(cell)
    unit = cell if name else unit
    return "" if unit == "1" or is_missing(unit) or not unit.strip("=") else unit


def holds_units(cells: Sequence[str]) -> bool:
    units = [_bare_unit(cell) for cell in cells]
    bracketed = any(re.fullmatch(r"\[.*\]|\(.*\)", cell) for cell in cells)
    return not any(map(is_number, units)) and (bracketed or any(map(is_unit, units)))


def is_units_row(cells: Sequence[str], number_columns: set[int], is_remark: bool) -> bool:
    """Told by what stands where numbers should, since a label such as C is also a unit."""
    if any(is_number(_bare_unit(cell)) for cell in cells):
        return False
    in_place = [cell for at, cell in enumerate(cells) if at in number_columns]
    only_units = all(is_unit(_bare_unit(cell)) or not cell.strip("-=[]()") for cell in cells)
    return (holds_units(in_place) and not is_remark) or (any(in_place) and only_units)


def with_units(
    where: str,
    cells: Sequence[str],
    headers: Sequence[str],
    headings: Mapping[str, Heading],
    columns: Sequence[Column],
) -> tuple[list[str], dict[str, Heading]]:
    """`headers` and `headings`, with the units that `cells` give."""
    units = [_bare_unit(cell) for cell in cells] + [""] * len(headers)
    stated = dict(headings)
    for column in columns:
        heading = headings.get(column.name)
        if heading and column.quantity and (unit := units[heading.index]):
            if heading.unit and not same_unit(heading.unit, unit, column.quantity):
                raise RakeboxError(
                    f"{where}, column '{heading.text}': the unit {unit} contradicts the header. "
                    "Remove the wrong one."
                )
            stated[column.name] = replace(heading, unit=unit)
    joined = [
        f"{header} [{unit}]" if header and unit and not name_and_unit(header)[1] else header
        for header, unit in zip(headers, units, strict=False)
    ]
    return joined, stated
