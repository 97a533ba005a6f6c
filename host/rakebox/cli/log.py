"""`rakebox log`"""

from dataclasses import asdict
from typing import Any

import click

from rakebox.base import warn
from rakebox.cli.box_options import average_option, port_option, rate_option
from rakebox.cli.options import json_option
from rakebox.cli.printing import show
from rakebox.measurement.provenance import Announcer
from rakebox.sources import connect, open_port
from rakebox.sources.box.log_control import LogState, log_state, start_log, stop_log
from rakebox.sources.box.provenance import provenance_at


@click.group("log")
def command() -> None:
    """Start and stop the log that a box keeps with no computer. `download` fetches it."""


@command.command("start")
@port_option
@rate_option
@average_option
@click.option("--at-power-on", is_flag=True, help="Also start such a log at every power-on.")
@json_option
def start(port: str | None, as_json: bool, **plan: Any) -> None:
    """Start a log. It goes on until the button, `log stop`, full storage or a power cut."""
    with open_port(port, to_store=True) as opened, opened.connect() as box:
        state = start_log(box, **plan)
        if not box.layout.calibration:
            warn("The box has no calibration, so it logs raw counts only, for `rakebox reduce`.")
        Announcer().add(provenance_at(box.layout, {}))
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
    show(as_json, asdict(state), f"Logging: {state.summary}.")
