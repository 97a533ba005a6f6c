"""What the commands that talk to a box share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click
from tqdm import tqdm

from rakebox.cli.options import ABOVE_ZERO
from rakecore.kernel.scaling import MAX_AVERAGE

port_option = click.option(
    "--port",
    envvar="RAKEBOX_PORT",
    help='A device, a pyserial URL, or "virtual". Left out, the one attached box is found.',
)


class TakesManyReplays(click.Command):
    """Lets `--replay` take all the names that follow it, as a shell's wildcard gives them."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spread: list[str] = []
        replaying = False
        for word in args:
            if word.startswith("-"):
                replaying = word == "--replay"
            elif replaying and spread[-1] != "--replay":
                spread.append("--replay")
            spread.append(word)
        return super().parse_args(ctx, spread)


replay_option = click.option(
    "--replay",
    multiple=True,
    metavar="FILE...",
    help="Each tip of the virtual box feels the rows of its file, one row per scan.",
)


@contextmanager
def share_bar(label: str) -> Iterator[Callable[[float], None]]:
    """A progress bar on a terminal, for work that lasts. Call the result with the share done."""
    layout = "{l_bar}{bar}| {remaining} left"
    with tqdm(
        total=1.0, desc=label, bar_format=layout, delay=0.5, leave=False, disable=None
    ) as bar:

        def show(share: float) -> None:
            bar.update(share - bar.n)

        yield show


rate_option = click.option(
    "--rate", "rate_hz", type=ABOVE_ZERO, metavar="HZ", help="Scans per second."
)
average_option = click.option(
    "--average", type=click.IntRange(1, MAX_AVERAGE), help="Readings averaged in each scan."
)
