"""`rakebox log`"""

from dataclasses import asdict

import click

from rakebox.base.errors import warn
from rakebox.cli.box_options import port_option
from rakebox.cli.options import json_option
from rakebox.cli.printing import print_json
from rakebox.sources.box.box import VIRTUAL_PORT, connect
from rakebox.sources.box.log_control import LogState, log_state, start_log, stop_log


@click.group("log")
def command() -> None:
    """Start and stop the log that a box keeps with no computer. `download` fetches it."""


@command.command("start")
@port_option
@click.option(
    "--rate", type=click.FloatRange(min=0, min_open=True), metavar="HZ", help="Scans per second."
)
@click.option("--average", type=click.IntRange(min=1), help="Readings averaged in each scan.")
@click.option("--at-power-on", is_flag=True, help="Also start such a log at every power-on.")
@json_option
def start(
    port: str | None, rate: float | None, average: int | None, at_power_on: bool, as_json: bool
) -> None:
    """Start a log. It goes on until the button, `log stop`, full storage or a power cut."""
    with connect(port) as box:
        state = start_log(box, rate_hz=rate, average=average, at_power_on=at_power_on)
        if not box.layout.calibration:
            warn("The box has no calibration, so it logs raw counts only, for `rakebox reduce`.")
    if port == VIRTUAL_PORT:
        warn("This virtual box ends with the command. `rakebox virtual` starts one that stays.")
    _show(state, as_json)


@command.command("stop")
@port_option
@click.option("--cancel-power-on", is_flag=True, help="Also stop logging at power-on.")
@json_option
def stop(port: str | None, cancel_power_on: bool, as_json: bool) -> None:
    """End the running log, and clear a fault shown on the LED."""
    with connect(port) as box:
        before = log_state(box)
        state = stop_log(box, cancel_power_on=cancel_power_on)
    if before.problem and not state.problem:
        warn(before.problem)
    if not as_json:
        click.echo(f"Ended {before.name}." if before.running else "No log was running.")
    _show(state, as_json)


def _show(state: LogState, as_json: bool) -> None:
    if state.problem:
        warn(state.problem)
    if as_json:
        print_json(asdict(state))
    else:
        click.echo(f"Logging: {state.summary}.")
