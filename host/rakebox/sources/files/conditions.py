"""The reference pressure and temperature of a table's rows: from columns, options or assumed."""

import numpy as np

from rakebox.base.arrays import Floats
from rakebox.base.errors import RakeboxError
from rakebox.base.gas import DRY_AIR
from rakebox.measurement.samples import Conditions, ReadOptions
from rakebox.tables import Table
from rakebox.tables.plausibility import USUAL_ABSOLUTE_PA, check_absolute_pressure
from rakecore import gas as relations


def table_conditions(table: Table, ports: Floats, options: ReadOptions) -> Conditions:
    for name, stated in (("p_ref", options.p_ref_pa), ("temperature", options.temperature_k)):
        if name not in table.numbers or stated is None:
            continue
        if np.isnan(table.numbers[name]).all():  # a form's column, left blank
            table.numbers[name][:] = stated
        else:
            flag = "--" + name.replace("_", "-")
            table.warnings.once(
                flag, f"{table.path} has a {name} column, which is used in place of {flag}."
            )
    p_ref = np.broadcast_to(_reference(table, ports, options.p_ref_pa), len(table))
    if (vacuum := p_ref + ports <= 0).any():
        row, port = np.argwhere(vacuum.T)[0]
        raise RakeboxError(
            f"{table.path}, line {table.lines[row]}: a port reads {ports[port, row]:g} Pa against "
            f"{p_ref[row]:g} Pa, which is no more than a vacuum. Correct the value or its unit, "
            "or leave the cell empty."
        )
    temperature = table.numbers.get("temperature", options.temperature_k)
    if temperature is None:
        temperature = relations.ROOM_TEMPERATURE
        table.warnings.once(
            "no temperature",
            f"{table.path} has no temperature column: assuming 20 °C. Use --temperature.",
        )
    gas = options.gas or DRY_AIR
    return Conditions.of(len(table), p_ref, temperature, gas, ports=ports)


def _reference(table: Table, ports: Floats, stated: float | None) -> Floats | float:
    """Zero is a reference too: that of ports which read absolute pressure."""
    lowest = ports.min(axis=0)
    if "p_ref" in table.numbers:
        p_ref = table.numbers["p_ref"]
        check_absolute_pressure(table, "p_ref", np.where(p_ref == 0, lowest, p_ref))
        return p_ref
    if stated == 0:
        check_absolute_pressure(table, "p5", ports[4])
    if stated is not None:
        return stated
    if (absolute := lowest > USUAL_ABSOLUTE_PA[0]).any():
        raise RakeboxError(
            f"{table.path}, line {table.lines[absolute.argmax()]}: the ports look like absolute "
            "pressures. If so, use --p-ref 0. If not, give --p-ref the absolute pressure that "
            "they are read against."
        )
    table.warnings.once(
        "no p_ref", f"{table.path} has no p_ref column: assuming 101325 Pa. State it with --p-ref."
    )
    return relations.STANDARD_PRESSURE
