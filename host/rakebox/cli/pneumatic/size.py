"""`rakebox pneumatic size`"""

from dataclasses import asdict, fields
from typing import Any

import click

from rakebox.base import RakeboxError, option
from rakebox.cli.cases import show_values
from rakebox.cli.options import (
    ABSOLUTE_PRESSURE,
    LENGTH,
    TEMPERATURE,
    json_option,
    stated,
    units_option,
)
from rakebox.cli.pneumatic.options import hot_gas_options
from rakebox.probes.pneumatic.cooling import Jacket, size_cooling
from rakebox.probes.pneumatic.gas import PneumaticGas
from rakebox.probes.pneumatic.sizing import Duty, size_pumping


@click.command("size")
@click.option("--p0", type=ABSOLUTE_PRESSURE, required=True, help="The stream's total pressure.")
@click.option("--hottest", type=TEMPERATURE, required=True, help="The stream (default unit °C).")
@click.option("--coldest", type=TEMPERATURE, help="Default: the hottest.")
@click.option("--t3", type=TEMPERATURE, required=True, help="Wanted between the nozzles.")
@click.option(
    "--diameter",
    "front_diameter",
    type=LENGTH,
    required=True,
    help='Of the front throat: "3.2 mm".',
)
@click.option(
    "--rear-diameter", type=LENGTH, help="Default: the front's, or the least that chokes."
)
@click.option("--mach", type=float, help="Cooling: the stream's Mach number.")
@click.option("--outer-diameter", type=LENGTH, help="Cooling: of the probe.")
@click.option("--exposed-length", type=LENGTH, help="Cooling: in the stream.")
@click.option("--cooled-length", type=LENGTH, help="Cooling: between the nozzles.")
@click.option("--wall-thickness", type=LENGTH, help="Cooling: of each of the three tubes.")
@hot_gas_options
@units_option
@json_option
def command(
    rear_diameter: float | None, gas: PneumaticGas, units: str, as_json: bool, **given: Any
) -> None:
    """Size the nozzles and the pump and, given all five of its options, the cooling."""
    cooling = {name: given.pop(name) for name in ("mach", *(each.name for each in fields(Jacket)))}
    duty = Duty(gas=gas.mixture(), **{"coldest": given["hottest"]} | stated(given))
    pumping = size_pumping(duty, rear_diameter)
    results = asdict(pumping)
    if stated(cooling):
        if lacking := [option(name) for name in cooling if cooling[name] is None]:
            raise RakeboxError(f"Sizing the cooling also needs {', '.join(lacking)}. Add them.")
        mach = cooling.pop("mach")
        results |= asdict(size_cooling(duty, pumping, Jacket(**cooling), mach))
    show_values(results, units, as_json)
