"""`rakebox install`"""

import click

from rakebox.base import RakeboxError, warn
from rakebox.cli.box_options import port_option, share_bar
from rakebox.cli.options import json_option
from rakebox.cli.printing import print_json
from rakebox.sources.box import load_settings
from rakebox.sources.box.install.installer import install
from rakebox.sources.box.settings.file import preset_names
from rakebox.sources.opening import board_port


@click.command("install")
@port_option
@click.option(
    "--settings",
    metavar="FILE|NAME",
    help=f"A settings file, or one of: {', '.join(preset_names())}. Left out, a board keeps its "
    "settings, and a new board gets the ten-tip rake's.",
)
@click.option("--show-settings", is_flag=True, help="Print --settings in full, and do no more.")
@json_option
def command(port: str | None, settings: str | None, show_settings: bool, as_json: bool) -> None:
    """Put the firmware on a board that runs MicroPython. Its calibration and logs stay."""
    checked = load_settings(settings) if settings else None
    if show_settings:
        if checked is None:
            raise RakeboxError("There are no settings to show. Name them with --settings.")
        click.echo(checked.model_dump_json(indent=2))
        return

    with share_bar("Installing") as progress:
        status = install(board_port(port), checked, progress)
    if as_json:
        print_json(status)
        return
    for problem in status["problems"]:
        warn(problem)
    click.echo(
        f"Firmware {status['firmware']} is running on {status['board']}, set up for "
        f"{len(status['tips'])} tips ({status['settings'] or 'unnamed settings'})."
    )
