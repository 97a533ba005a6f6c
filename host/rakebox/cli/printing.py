"""Results on standard output, as aligned text or JSON."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import click


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """The first column is set left and the others right."""
    lines = [list(headers), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for first, *others in lines:
        cells = (cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True))
        click.echo("  ".join([first.ljust(widths[0]), *cells]).rstrip())


def print_json(results: Any) -> None:
    """Strict JSON: a number that could not be computed is null."""
    click.echo(json.dumps(_plain(results), indent=2))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def show(as_json: bool, results: Any, text: str) -> None:
    """For a command whose results fit a line or two."""
    if as_json:
        print_json(results)
    else:
        click.echo(text)
