"""What every model is, and what it makes of pressures."""

from abc import abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from rakebox.base import Bools, Flags, Floats, Record
from rakebox.measurement import FIVE_HOLE, Conditions, Head

# Speeds this far beyond the calibrated ones, as a factor, are not yet flagged.
SPEED_MARGIN = 1.15

# The health check allows this many counts of noise on top of the tip's own tolerance.
HEALTH_NOISE_COUNTS = 6


class Solution(NamedTuple):
    """The flow in the calibration rig's frame, before mounting. Garbage where flags say so."""

    v: Floats
    w: Floats
    p_total: Floats
    p_static: Floats
    flags: Flags


class TipModel(Record):
    """One tip's fitted model, as the calibration file stores it."""

    head: ClassVar[Head] = FIVE_HOLE
    kind: str  # its name in the registry

    @abstractmethod
    def solve(self, ports: Floats, conditions: Conditions) -> Solution:
        """For `ports` of shape (ports, rows)."""


def flag_where(condition: Bools, flag: int) -> Flags:
    return condition * np.uint16(flag)
