"""What was found wrong with calibration rows, as it is stored and as it is told."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

from rakebox.base import Ints, PathLike, Record
from rakebox.base.wording import in_runs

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
        return f"{paths[self.source]}, {noun} {in_runs(self.lines, '-')}: {self.reason}"
