"""The options that state a duct's size."""

import functools
from typing import Any

import click

from rakebox.base.errors import RakeboxError
from rakebox.base.schema import validated
from rakebox.cli.options import Command, WithUnit
from rakebox.survey.duct import Duct, RectangularDuct, RoundDuct

LENGTH = WithUnit("length", "m")
STATE_THE_DUCT = "Give the duct's --diameter, or its --width and --height."


def duct_options(command: Command) -> Command:
    """Passes on `duct`, which is None where no size is given."""

    @click.option("--diameter", type=LENGTH, help='Of a round duct, as in "10 in".')
    @click.option("--width", type=LENGTH, help="Of a rectangular duct, along y.")
    @click.option("--height", type=LENGTH, help="Of a rectangular duct, along z.")
    @functools.wraps(command)
    def with_duct(*args: Any, **kwargs: Any) -> Any:
        given = {f"{name}_m": kwargs.pop(name) for name in ("diameter", "width", "height")}
        sizes = {name: size for name, size in given.items() if size is not None}
        return command(*args, duct=_duct(sizes) if sizes else None, **kwargs)

    return with_duct


def _duct(sizes: dict[str, float]) -> Duct:
    remedy = "Check the unit: a bare number is in metres."
    if set(sizes) == {"diameter_m"}:
        return validated(RoundDuct, sizes, "The duct", remedy)
    if set(sizes) == {"width_m", "height_m"}:
        return validated(RectangularDuct, sizes, "The duct", remedy)
    raise RakeboxError(STATE_THE_DUCT)
