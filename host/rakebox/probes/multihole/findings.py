"""What was found wrong with calibration rows, as it is stored and as it is told."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from rakebox.base.arrays import Ints
from rakebox.base.files import PathLike
from rakebox.base.schema import Record

Kind: TypeAlias = Literal[
    "empty",
    "no_flow",
    "repeated",
    "hoses",
    "clipped",
    "outlier",
    "drift",
    "speed",
    "beyond_model",
]

_SPANS_TOLD = 12


class Fault(NamedTuple):
    """What one check says of the rows that it was given."""

    kind: Kind
    rows: Ints
    reason: str
    certain: bool = True  # otherwise the rows stay in the fit


class Finding(Record):
    """Rows of one source, and what is wrong with them."""

    source: int
    lines: tuple[int, ...]
    kind: Kind
    reason: str

    def describe(self, paths: Sequence[PathLike]) -> str:
        noun = "line" if len(self.lines) == 1 else "lines"
        return f"{paths[self.source]}, {noun} {_spans(self.lines)}: {self.reason}"


def _spans(lines: Sequence[int]) -> str:
    """As in "3, 7-9"."""
    groups = np.split(lines, np.flatnonzero(np.diff(lines) != 1) + 1)
    spans = [f"{group[0]}-{group[-1]}" if len(group) > 1 else f"{group[0]}" for group in groups]
    untold = sum(map(len, groups[_SPANS_TOLD:]))
    return ", ".join(spans[:_SPANS_TOLD]) + (f" and {untold} more" if untold else "")
