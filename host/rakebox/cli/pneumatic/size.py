"""`rakebox pneumatic size`"""

from dataclasses import asdict

import click

from rakebox.base.errors import RakeboxError
from rakebox.cli.cases import show_values
from rakebox.cli.options import ABSOLUTE_PRESSURE, json_option, units_option
from rakebox.cli.pneumatic.options import LENGTH, TEMPERATURE, hot_gas_options
from rakebox.probes.pneumatic.cooling import Jacket, size_cooling
from rakebox.probes.pneumatic.gas import PneumaticGas
from rakebox.probes.pneumatic.sizing import Duty, size_pumping
from rakebox.tables.cases import option_name


@click.command("size")
@click.option("--p0", type=ABSOLUTE_PRESSURE, required=True, help="The stream's total pressure.")
@click.option("--hottest", type=TEMPERATURE, required=True, help="The stream (default unit °C).")
@click.option("--coldest", type=TEMPERATURE, help="Default: the hottest.")
@click.option("--t3", type=TEMPERATURE, required=True, help="Wanted between the nozzles.")
@click.option("--diameter", type=LENGTH, required=True, help='Of the front throat: "3.2 mm".')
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
    p0: float,
    hottest: float,
    coldest: float | None,
    t3: float,
    diameter: float,
    rear_diameter: float | None,
    gas: PneumaticGas,
    units: str,
    as_json: bool,
    **cooling: float | None,
) -> None:
    """Size the nozzles and the pump and, given all five of its options, the cooling."""
    duty = Duty(
        p0=p0,
        coldest=hottest if coldest is None else coldest,
        hottest=hottest,
        t3=t3,
        front_diameter=diameter,
        gas=gas.mixture(),
    )
    pumping = size_pumping(duty, rear_diameter)
    results = asdict(pumping)
    if given := {name: value for name, value in cooling.items() if value is not None}:
        if lacking := [option_name(name) for name in cooling if name not in given]:
            raise RakeboxError(f"Sizing the cooling also needs {', '.join(lacking)}. Add them.")
        mach = given.pop("mach")
        results |= asdict(size_cooling(duty, pumping, Jacket(**given), mach))
    show_values(results, units, as_json)
