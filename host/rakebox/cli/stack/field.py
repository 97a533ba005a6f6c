"""`rakebox stack log`"""

from contextlib import ExitStack
from pathlib import Path

import click

from rakebox.base import warn
from rakebox.cli.box_options import port_option
from rakebox.cli.options import PATH
from rakebox.cli.stack import shared
from rakebox.cli.stack.dialogue import Dialogue, Quit
from rakebox.cli.stack.results import show_results
from rakebox.sources import connect
from rakebox.stack.field.instrument import Instrument
from rakebox.stack.field.logger import FieldLogger


@click.command()
@click.argument("test", type=PATH)
@port_option
@click.option("--tip", help="The box's tip that is the probe, where it has several.")
@click.option("--typed", is_flag=True, help="Use no box: every reading is typed.")
@click.option("--typed-angle", is_flag=True, help="Type the angle, though the box has a sensor.")
@click.option("--sweep", is_flag=True, help="Find each null by a curve fit through a few stops.")
@click.option("--step", "keys", multiple=True, metavar="STEP", help="Take only this step, now.")
@click.option("--redo", metavar="STEP", help="Take a step again, such as 1/A2. Both are kept.")
@click.option("--add-run", multiple=True, metavar="LOAD", help="Add a run at this load.")
@shared.system_option
def log(
    test: Path,
    port: str | None,
    tip: str | None,
    typed: bool,
    typed_angle: bool,
    sweep: bool,
    keys: tuple[str, ...],
    redo: str | None,
    add_run: tuple[str, ...],
    units: str,
) -> None:
    """Log a test step by step, from where it stopped.

    At any question, type skip, redo (any step), or quit. Each step is saved at once.
    """
    logger = FieldLogger(test, units=units)
    steps = [logger.step(key) for key in keys]
    with ExitStack() as stack:
        if not typed:
            box = stack.enter_context(connect(port))
            if box.layout.simulated:
                warn("The box is virtual, so this test will hold simulated readings.")
            logger.instrument = Instrument(box, tip, use_inclinometer=not typed_angle)
            logger.instrument.chosen_tip()  # refused now, and not at the first reading
        for load in add_run:
            click.echo(f"Added run {logger.add_run(load)}.")
        dialogue = Dialogue(logger, sweep=sweep)
        try:
            if redo:
                dialogue.redo(redo)
            for step in steps:
                if not dialogue.take(step):
                    raise click.exceptions.Exit(1)
            while not steps and (due := logger.next_step()):
                dialogue.take(due)
        except (Quit, click.Abort):
            click.echo("\nStopped. Every confirmed step is saved; run this again to go on.")
            return
    click.echo()
    show_results(logger.results(), units)
