"""`rakebox prandtl`"""

from pathlib import Path
from typing import Any

import click

from rakebox.base import DRY_AIR, Gas
from rakebox.cli.cases import explain_flags, show_results
from rakebox.cli.options import (
    ABSOLUTE_PRESSURE,
    PATH,
    PRESSURE,
    TEMPERATURE,
    gas_options,
    result_options,
    table_options,
)
from rakebox.probes.prandtl import REASONS, prandtl_speed
from rakebox.tables import Column, TableOptions
from rakebox.tables.cases import gather_cases
from rakecore.prandtl import EXACT, METHODS

_COLUMNS = (
    Column("dp", "pressure", "Pa"),
    Column("static", "pressure", "Pa", aliases=("p_static",)),
    Column("static_temperature", "temperature", "degC", required=False),
    Column("total_temperature", "temperature", "degC", required=False, aliases=("temperature",)),
)


@click.command("prandtl")
@click.argument("readings", type=PATH, required=False)
@click.option("--dp", type=PRESSURE, help='Nose less side ports, such as "20 kPa" (default Pa).')
@click.option(
    "--static", type=ABSOLUTE_PRESSURE, help="Absolute static pressure (default unit Pa)."
)
@click.option("--static-temperature", type=TEMPERATURE, help="Default unit °C.")
@click.option("--total-temperature", type=TEMPERATURE, help="In place of the static temperature.")
@click.option("--method", type=click.Choice(METHODS), default=EXACT)
@gas_options
@table_options
@result_options
def command(
    readings: Path | None, method: str, gas: Gas | None, table: TableOptions, **given: Any
) -> None:
    """Get speed and Mach number from a Prandtl tube, for one reading or a table of READINGS.

    A table's columns are named like the options: dp, static, static_temperature. An option stands
    in for a column that the table lacks.
    """
    single = {column.name: given.pop(column.name) for column in _COLUMNS}
    cases = gather_cases(readings, _COLUMNS, single, table)
    results = prandtl_speed(
        cases.numbers["dp"],
        cases.numbers["static"],
        static_temperature_k=cases.numbers.get("static_temperature"),
        total_temperature_k=cases.numbers.get("total_temperature"),
        method=method,
        gas=gas or DRY_AIR,
    )
    explain_flags(results, cases, REASONS, "speed_m_s")
    show_results(results, cases, {"method": method}, **given)
