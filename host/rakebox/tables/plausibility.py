"""Catches values that are impossible, or plainly in another unit than they are read in."""

import re
from collections.abc import Sequence

import numpy as np

from rakebox.base import Floats, RakeboxError, option, warn
from rakebox.base.bare_celsius import doubt_bare_celsius
from rakebox.base.units import NOT_ABSOLUTE, from_si, is_gauge, is_unit, same_unit
from rakebox.tables.columns import Column, Table
from rakebox.tables.grid import Row

# A barometer's reading in any other usual unit, taken for pascals, lies below the first;
# one in pascals, taken for another unit, above the second.
POSSIBLE_ABSOLUTE_PA = (2.5e3, 4e6)
USUAL_ABSOLUTE_PA = (45e3, 500e3)
ROOM_IN_KELVIN = (250, 325)

_UNIT_IN_PROSE = re.compile(
    r"°\s?[A-Z]\b|(?<=[\[(])[^\])]{1,12}(?=[\])])|\b[A-Za-z][A-Za-z0-9]{2,}\b"
)


def check_values(table: Table, column: Column) -> None:
    values = table.numbers[column.name]
    if column.absolute:
        check_absolute_pressure(table, column.name, values)
    if column.kind == "temperature":
        remedy = "Correct the value or its unit, or leave the cell empty."
        table.refuse(
            values <= 0, column.name, f": the temperature is at or below absolute zero. {remedy}"
        )


def check_absolute_pressure(table: Table, name: str, values: Floats) -> None:
    if is_gauge(table.headings[name].unit):
        raise RakeboxError(f"{table.where(0, name)} {NOT_ABSOLUTE}")
    remedy = f"Check that it is not a gauge pressure, and state its unit, as in '{name} [kPa]'."
    if (row := _first_outside(values, POSSIBLE_ABSOLUTE_PA)) is not None:
        raise RakeboxError(
            f"{table.where(row, name)}: {np.nan_to_num(table.numbers[name][row]):g} Pa cannot be "
            f"the absolute pressure. {remedy}"
        )
    if (row := _first_outside(values, USUAL_ABSOLUTE_PA)) is not None:
        table.warnings.once(
            f"unusual {name}",
            f"{table.where(row, name)}: {values[row]:g} Pa is far from one atmosphere. {remedy}",
        )


def _first_outside(values: Floats, limits: tuple[float, float]) -> int | None:
    outside = (values < limits[0]) | (values > limits[1])
    return int(outside.argmax()) if outside.any() else None


def doubt_default_unit(table: Table, column: Column, titles: Sequence[Row]) -> None:
    """Warns where a column that states no unit seems not to be in its default one."""
    name, quantity = column.name, column.quantity
    assert quantity
    for line, cells in titles:
        for word in _UNIT_IN_PROSE.findall(" ".join(cells)):
            if is_unit(word, quantity) and not same_unit(word, column.unit, quantity):
                warn(
                    f"{table.path}, line {line} mentions {word}, but a {quantity} without a unit "
                    f"in its header is read in {column.unit}. If that is wrong, use "
                    f"{option('TableOptions.units', [word])}."
                )
                return
    values = table.numbers[name]
    if column.unit == "degC" and not np.isnan(values).all():
        header = table.headings[name].text
        doubt_bare_celsius(
            f"{table.path}, column '{header}'", f"'{header} [degF]'", f"'{header} [degC]'"
        )
        as_written = from_si(values, "degC", "temperature")
        if _first_outside(as_written, ROOM_IN_KELVIN) is None:
            row = int(np.isfinite(values).argmax())
            warn(
                f"{table.where(row, name)}: {as_written[row]:g} is read as °C but looks like "
                f"kelvin. State the unit: '{name} [K]' or '{name} [degC]'."
            )
