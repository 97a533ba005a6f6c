"""What the stack's tables share: columns named like stored values, and refusing a cell by line."""

import numpy as np

from rakebox.base import Bools, Floats, RakeboxError
from rakebox.base.named_units import from_si_value, quantity_of, unit_of
from rakebox.tables import Column, Table


def column_for(header: str, name: str, units: str, *aliases: str, required: bool = False) -> Column:
    """The column that gives the value `name`. Bare numbers are in the unit that a crew types."""
    quantity = quantity_of(name)
    unit = unit_of(name, units) if quantity else ""
    return Column(header, quantity or "number", unit, required=required, aliases=aliases)


def stored_values(table: Table, header: str, name: str) -> Floats:
    """A column in the unit that `name` ends in; all NaN if the table lacks it."""
    return from_si_value(name, table.numbers.get(header, np.full(len(table), np.nan)))


def require(table: Table, good: Bools, column: str, wanted: str) -> None:
    """`good` must hold on every row. A comparison with an empty cell is false."""
    if not good.all():
        known = column in table.headings
        where = table.where(int(np.argmin(good)), column) if known else f"The stated {column}"
        raise RakeboxError(f"{where} is empty or impossible. Give {wanted}.")
