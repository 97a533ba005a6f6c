"""What every model makes of five pressures."""

from typing import NamedTuple

import numpy as np

from rakebox.base.arrays import Bools, Flags, Floats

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


def flag_where(condition: Bools, flag: int) -> Flags:
    return condition * np.uint16(flag)
