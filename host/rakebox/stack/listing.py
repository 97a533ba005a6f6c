"""Tables of results as text, for the terminal and for pages alike."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from rakebox.base.named_units import number, unit_of
from rakebox.stack.verdict import Verdict


class Listing(NamedTuple):
    headers: list[str]
    rows: list[list[str]]

    def transposed(self) -> "Listing":
        first, *others = (list(cells) for cells in zip(self.headers, *self.rows, strict=True))
        return Listing(first, others)


def listing(frame: pd.DataFrame, labels: Mapping[str, str], units: str) -> Listing:
    """The columns named in `labels`, less those that hold nothing."""
    names = [n for n in labels if n in frame and (frame[n].notna() & (frame[n] != "")).any()]
    headers = [labels[n] + (f", {unit}" if (unit := unit_of(n, units)) else "") for n in names]
    records = frame[names].to_dict("records")
    return Listing(headers, [[_cell(n, row[n], units) for n in names] for row in records])


def _cell(name: str, value: Any, units: str) -> str:
    return number(name, value, units) if value is None or isinstance(value, float) else str(value)


def verdict_listing(verdicts: Iterable[Verdict], units: str) -> Listing:
    rows = [[v.check, v.section, v.finding(units), v.result] for v in verdicts]
    return Listing(["Check", "Section", "Found", "Result"], rows)
