"""The yaw-null needle at a terminal."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import click

from rakebox.base import RakeboxError, shown
from rakebox.stack.field.logger import FieldLogger, Needle, needle_reach

_HALF_WIDTH = 15


def needle_line(needle: Needle, units: str) -> str:
    cells = [*"-" * _HALF_WIDTH, "|", *"-" * _HALF_WIDTH]
    reach = 0 if needle.nulled else round(_HALF_WIDTH * needle_reach(needle.deflection))
    cells[_HALF_WIDTH + reach] = "#"
    advice = "NULL" if needle.nulled else f"turn {needle.turn}"
    return f"[{''.join(cells)}] {shown('pa', needle.dp23_pa, units):>14}  {advice:<24}"


@contextmanager
def showing_needle(logger: FieldLogger) -> Iterator[None]:
    """Shows the needle, and on a terminal keeps it live while the block runs."""

    def line() -> str:
        try:
            return needle_line(logger.needle(), logger.units)
        except RakeboxError as error:
            done.wait(0.5)
            return str(error)[:74].ljust(74)

    def refresh() -> None:
        while not done.is_set():
            click.echo(f"\r{line()}", nl=False)

    done = threading.Event()
    if not sys.stdout.isatty():
        click.echo(line())
        yield
        return
    thread = threading.Thread(target=refresh, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        click.echo("\r" + " " * 76 + "\r", nl=False)
