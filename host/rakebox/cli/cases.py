"""What the small calculators share: explaining flags and showing results."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

from rakebox.base import RakeboxError, warn
from rakebox.base.named_units import all_in_units
from rakebox.cli.printing import print_json, print_table
from rakebox.tables import write_table
from rakebox.tables.cases import Cases
from rakebox.tables.writer import with_passed_through


def explain_flags(
    results: pd.DataFrame, cases: Cases, reasons: Mapping[str, str], answer: str
) -> None:
    """Warn once for each flag. If no case has an `answer`, fail with the reasons instead."""
    messages = []
    for name, reason in reasons.items():
        lines = cases.lines[results["flags"].str.contains(name, regex=False).to_numpy(bool)]
        if not len(lines):
            continue
        more = f" and {len(lines) - 1} more" if len(lines) > 1 else ""
        where = f"{cases.path}, line {lines[0]}{more} ({name}): " if cases.path else ""
        messages.append(where + reason)
    if results[answer].isna().all():
        raise RakeboxError(" ".join(messages))
    for message in messages:
        warn(message)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}" if np.isfinite(value) else ""
    return "" if value is None else str(value)


def show_values(values: Mapping[str, Any], units: str, as_json: bool) -> None:
    shown = all_in_units(values, units)
    if as_json:
        print_json(shown)
        return
    first, *others = [(name, _cell(value)) for name, value in shown.items() if _cell(value)]
    print_table(first, others)


def show_rows(rows: pd.DataFrame, units: str) -> None:
    shown = all_in_units(dict(rows.items()), units)
    print_table(list(shown), zip(*(map(_cell, cells) for cells in shown.values()), strict=True))


def show_results(
    results: pd.DataFrame,
    cases: Cases,
    summary: Mapping[str, Any],
    *,
    output: Path | None,
    units: str,
    as_json: bool,
    inputs: tuple[Path, ...] = (),
) -> None:
    """One case as named values; a table as columns, which go to `output` if there is one."""
    if output:
        rows = with_passed_through(results, cases.other)
        write_table(output, rows, units=units, inputs=[*inputs, *cases.files])
    if not cases.path:
        show_values({**results.iloc[0].to_dict(), **summary}, units, as_json)
    elif as_json:
        show_values({**summary, **dict(results.items())}, units, as_json)
    else:
        if summary:
            show_values(summary, units, as_json)
        if output:
            click.echo(f"Wrote {len(results)} rows to {output}.")
        else:
            show_rows(results, units)
