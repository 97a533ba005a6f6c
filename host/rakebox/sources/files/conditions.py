"""The reference pressure and temperature of a table's rows, checked against its ports."""

import numpy as np

from rakebox.base import Floats, RakeboxError, option
from rakebox.measurement import FIVE_HOLE, Conditions, Provenance
from rakebox.measurement.conditions import read_or_stated, table_conditions
from rakebox.sources.files.options import ReadOptions
from rakebox.tables import Table
from rakebox.tables.plausibility import USUAL_ABSOLUTE_PA, check_absolute_pressure


def conditions_of(
    table: Table, ports: Floats, options: ReadOptions
) -> tuple[Conditions, Provenance]:
    p_ref, temperature = (table.numbers.get(name) for name in ("p_ref", "temperature"))
    _check_reference(table, ports, options.p_ref_pa)
    conditions, provenance = table_conditions(len(table), options, p_ref, temperature, ports)
    if (vacuum := conditions.p_ref + ports <= 0).any():
        row, port = np.argwhere(vacuum.T)[0]
        raise RakeboxError(
            f"{table.path}, line {table.lines[row]}: a port reads {ports[port, row]:g} Pa against "
            f"{conditions.p_ref[row]:g} Pa, which is no more than a vacuum. Correct the value or "
            "its unit, or leave the cell empty."
        )
    return conditions, provenance


def _check_reference(table: Table, ports: Floats, stated: float | None) -> None:
    """Zero is a reference too: that of ports which read absolute pressure."""
    lowest = ports.min(axis=0)
    if "p_ref" in table.numbers:
        p_ref = read_or_stated("p_ref_pa", stated, table.numbers["p_ref"])[0]
        check_absolute_pressure(table, "p_ref", np.where(p_ref == 0, lowest, p_ref))
    elif stated == 0:
        check_absolute_pressure(table, str(FIVE_HOLE.centre), ports[FIVE_HOLE.centre_index])
    elif stated is None and (absolute := lowest > USUAL_ABSOLUTE_PA[0]).any():
        raise RakeboxError(
            f"{table.path}, line {table.lines[absolute.argmax()]}: the ports look like absolute "
            f"pressures. If so, use {option('ReadOptions.p_ref_pa', 0)}. If not, give it the "
            "absolute pressure that they are read against."
        )
