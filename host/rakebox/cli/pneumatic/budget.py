"""`rakebox pneumatic budget`"""

from dataclasses import asdict
from pathlib import Path

import click

from rakebox.cli.cases import converted, explain_flags, show_values
from rakebox.cli.options import PATH, json_option, units_option
from rakebox.cli.pneumatic.options import HOT_COLUMNS, PRESSURE, hot_gas_options, reading_options
from rakebox.cli.printing import print_json, print_table
from rakebox.probes.pneumatic import budget
from rakebox.probes.pneumatic.gas import PneumaticGas
from rakebox.probes.pneumatic.probe import load_pneumatic_probe
from rakebox.probes.pneumatic.temperature import REASONS, make_readings, temperatures
from rakebox.tables.cases import gather_cases


@click.command("budget")
@click.argument("probe", type=PATH)
@reading_options(HOT_COLUMNS)
@click.option("--u-pressure", type=PRESSURE, help="Standard uncertainty of each gauge.")
@click.option("--u-t3", type=float, metavar="K", help="Standard uncertainty of t3.")
@click.option("--u-wall-temperature", type=float, metavar="K", help="And of the wall's.")
@click.option(
    "--u-method",
    type=float,
    default=budget.METHOD_PERCENT,
    show_default=True,
    metavar="PERCENT",
    help="And of the corrections.",
)
@click.option(
    "--fluctuation",
    type=(float, float),
    metavar="RATIO SHARE",
    help="For a stream that is RATIO times as hot (absolute) for SHARE of the time, 0 to 1.",
)
@hot_gas_options
@units_option
@json_option
def command(
    probe: Path,
    u_pressure: float | None,
    u_t3: float | None,
    u_wall_temperature: float | None,
    u_method: float,
    fluctuation: tuple[float, float] | None,
    gas: PneumaticGas,
    units: str,
    as_json: bool,
    **stated: float | None,
) -> None:
    """Show the error budget of one reading of PROBE."""
    calibrated = load_pneumatic_probe(probe)
    uncertainties = budget.StatedUncertainties(
        pressure_pa=u_pressure,
        t3_k=u_t3,
        wall_temperature_k=u_wall_temperature,
        method_percent=u_method,
    )
    bias = 100 * (budget.fluctuation_ratio(*fluctuation) - 1) if fluctuation else None
    cases = gather_cases(None, HOT_COLUMNS, stated)
    [reading] = make_readings(cases.numbers)
    results = temperatures(calibrated, gas, [reading])
    explain_flags(results, cases, REASONS, "total_temperature_k")
    temperature = float(results["total_temperature_k"].iloc[0])
    terms = budget.uncertainty_terms(calibrated, gas, reading, temperature, uncertainties)
    shortcuts = budget.shortcut_errors(calibrated, gas, reading, temperature)
    summary = {
        "total_temperature_k": temperature,
        "total_temperature_k_u95": temperature * budget.expanded_percent(terms) / 100,
        "fluctuation_bias_percent": bias,
        "flags": results["flags"].iloc[0],
    }
    if as_json:
        parts = {"terms": [asdict(term) for term in terms], "shortcut_errors_percent": shortcuts}
        print_json({**converted(summary, units), **parts})
    else:
        show_values(summary, units, as_json)
        _print_parts(terms, shortcuts)


def _print_parts(terms: list[budget.Term], shortcuts: dict[str, float]) -> None:
    click.echo()
    print_table(
        ["Source", "Sensitivity", "Standard, %"],
        [
            (
                term.source,
                f"{term.sensitivity:+.3f}",
                "unstated" if term.percent is None else f"{term.percent:.3f}",
            )
            for term in terms
        ],
    )
    click.echo()
    print_table(
        ["Shortcut (none is taken)", "Its error, %"],
        [(name, f"{error:+.2f}") for name, error in shortcuts.items()],
    )
