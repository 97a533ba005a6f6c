"""Options and printing that the stack commands share."""

import functools
from collections.abc import Iterable, Mapping
from typing import Any

import click
import pandas as pd

from rakebox.base.errors import RakeboxError
from rakebox.base.named_units import parsed
from rakebox.base.schema import validated
from rakebox.base.units import in_units
from rakebox.cli.options import Command
from rakebox.cli.printing import print_table
from rakebox.stack.listing import Listing
from rakebox.stack.traverse.layout import plan_traverse
from rakebox.stack.traverse.site import Site
from rakebox.stack.verdict import Verdict

# Unlike other commands' --units, it also says how to read a number that states no unit.
system_option = click.option(
    "--units",
    type=click.Choice(["si", "us"], case_sensitive=False),
    default="si",
    show_default=True,
    help="Of the output and of bare numbers: m, Pa, kPa and °C, or in, inH2O, inHg and °F.",
)


def traverse_options(command: Command) -> Command:
    """Adds the site's options and --units, passed on as `traverse: Traverse` and `units`."""

    @click.option("--diameter", multiple=True, metavar="LENGTH", help="Twice, if the two differ.")
    @click.option("--depth", metavar="LENGTH", help="Of a rectangular duct, along the probe.")
    @click.option("--width", metavar="LENGTH", help="Of a rectangular duct, along its ports.")
    @click.option("--port-length", metavar="LENGTH", help="Outer face to the inside wall.")
    @click.option("--before", metavar="LENGTH", help="From the disturbance before the ports.")
    @click.option("--after", metavar="LENGTH", help="To the disturbance after the ports.")
    @click.option("--points", type=click.IntRange(4), help="Default: Method 1's fewest.")
    @click.option("--port-count", type=click.IntRange(2), help="Default: 4, or Table 1-1's.")
    @system_option
    @functools.wraps(command)
    def with_traverse(*args: Any, diameter: tuple[str, ...], **kwargs: Any) -> Any:
        sides = [side for side in (kwargs.pop("depth"), kwargs.pop("width")) if side]
        if (len(diameter), len(sides)) not in ((1, 0), (2, 0), (0, 2)):
            raise RakeboxError("The size is not clear. Give --diameter, or --depth and --width.")
        sizes = diameter or sides
        lengths = {"depth_m": sizes[0], "width_m": sizes[-1]}
        lengths |= {f"{name}_m": kwargs.pop(name) for name in ("port_length", "before", "after")}
        content = typed_values(lengths, kwargs["units"])
        shape = "circular" if diameter else "rectangular"
        site = validated(Site, content | {"shape": shape}, "The site", "Check sizes and units.")
        traverse = plan_traverse(site, kwargs.pop("points"), kwargs.pop("port_count"))
        return command(*args, traverse=traverse, **kwargs)

    return with_traverse


def typed_values(texts: Mapping[str, str | None], units: str) -> dict[str, Any]:
    """Stored values for the options that were given, by names that end in their unit."""
    return {name: parsed(name, text, units) for name, text in texts.items() if text is not None}


def named_numbers(_: click.Context, __: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    """The callback of a NAME=NUMBER option. The record that takes them checks both."""
    return {name.strip(): value for name, _equals, value in (p.partition("=") for p in pairs)}


def print_listing(table: Listing) -> None:
    if table.rows:
        print_table(*table)


def print_verdicts(verdicts: Iterable[Verdict], units: str) -> None:
    for verdict in verdicts:
        finding = verdict.finding(units)
        result = "FAIL" if verdict.failed else verdict.result
        click.echo(f"{result:<13}{verdict.check}{finding and ': '}{finding} ({verdict.section})")


def json_values(values: Mapping[str, Any], units: str) -> dict[str, Any]:
    """With each name's ending, and its value, in the units asked for."""
    converted = {}
    for name, value in values.items():
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        new_name, new_value = in_units(name, value if is_number else 0.0, units)
        converted[new_name] = new_value if is_number else value
    return converted


def json_rows(frame: pd.DataFrame, units: str) -> list[dict[str, Any]]:
    return [json_values(row, units) for row in frame.to_dict("records")]


def json_verdicts(verdicts: Iterable[Verdict], units: str) -> list[dict[str, str]]:
    return [
        {"check": v.check, "section": v.section, "result": v.result, "found": v.finding(units)}
        for v in verdicts
    ]
