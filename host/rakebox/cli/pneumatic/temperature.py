"""`rakebox pneumatic temperature`"""

from pathlib import Path
from typing import Any

import click

from rakebox.cli.cases import explain_flags, show_results
from rakebox.cli.options import PATH, result_options, table_options
from rakebox.cli.pneumatic.options import HOT_COLUMNS, hot_gas_options, reading_options
from rakebox.probes.pneumatic.gas import PneumaticGas
from rakebox.probes.pneumatic.probe import load_pneumatic_probe
from rakebox.probes.pneumatic.temperature import REASONS, make_readings, temperatures
from rakebox.tables import TableOptions
from rakebox.tables.cases import gather_cases


@click.command("temperature")
@click.argument("probe", type=PATH)
@click.argument("readings", type=PATH, required=False)
@reading_options(HOT_COLUMNS)
@hot_gas_options
@table_options
@result_options
def command(
    probe: Path, readings: Path | None, gas: PneumaticGas, table: TableOptions, **given: Any
) -> None:
    """Get the gas temperature for one reading of PROBE, or for a table of READINGS.

    A table's columns are named like the options. An option stands in for a column that it lacks.
    """
    calibrated = load_pneumatic_probe(probe)
    single = {column.name: given.pop(column.name) for column in HOT_COLUMNS}
    cases = gather_cases(readings, HOT_COLUMNS, single, table)
    results = temperatures(calibrated, gas, make_readings(cases.numbers))
    explain_flags(results, cases, REASONS, "total_temperature_k")
    show_results(results, cases, {}, inputs=(probe,), **given)
