"""Tables as the box stores them. The fit rounds them the same way, so box and host share them.

Every coefficient is a byte. Two planes of them sum to the middle level, and one more per other
level holds its departure from that.
"""

from typing import NamedTuple

import numpy as np

from rakebox.base import Floats, Ints
from rakecore.precise import SURFACES

FINEST_STEP_BITS = 18  # no step is below 2 ** -18
MAX_VALUE = 15.0


class Plane(NamedTuple):
    """Signed bytes, and per surface the shift that turns them into finest steps."""

    codes: Ints
    shifts: Ints

    @classmethod
    def of(cls, table: Floats) -> "Plane":
        steps = table * 2.0**FINEST_STEP_BITS
        shifts = np.ceil(np.log2(np.maximum(np.abs(steps).max(axis=0) / 127, 1))).astype(np.int64)
        return cls(np.rint(steps / 2.0**shifts).astype(np.int64), shifts)

    @property
    def table(self) -> Floats:
        return self.codes * 2.0 ** (self.shifts - FINEST_STEP_BITS)


def encoded(tables: Floats) -> tuple[Plane, Plane, list[Plane | None]]:
    """(coarse, fine, each level's departure). The middle level has none."""
    middle = len(tables) // 2
    coarse = Plane.of(tables[middle])
    fine = Plane.of(tables[middle] - coarse.table)
    departures = tables - coarse.table - fine.table
    return coarse, fine, [None if k == middle else Plane.of(d) for k, d in enumerate(departures)]


def rounded(tables: Floats) -> Floats:
    coarse, fine, departures = encoded(tables)
    return np.array([coarse.table + fine.table + (d.table if d else 0) for d in departures])


def knot_bytes(levels: int) -> int:
    return SURFACES * (levels + 1)
