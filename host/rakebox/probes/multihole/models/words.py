"""Numbers in the forms that the fixed-point kernel reads."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rakebox.base import Floats, RakeboxError, option
from rakebox.probes.multihole.models.region import Region
from rakecore.kernel.maths import BIAS

Q15 = 1 << 15
_MAX_SHIFT = 24


@dataclass(frozen=True)
class ModelTable:
    """A tip's model for the box: its own words, and what the common last stage needs."""

    words: bytes  # follows the common words
    rotation: Floats  # from the frame of the model's (v, w) to the calibration rig's
    calibrated: Region  # in the model's (v, w); outside it a result is flagged
    loading_range: tuple[float, float]  # outside it the speed is flagged


def pack_words(words: list[int]) -> bytes:
    return np.array(words, dtype="<u4").tobytes()


def biased(values: ArrayLike, scale: float) -> list[int]:
    return (np.rint(np.ravel(values) * scale).astype(np.int64) + BIAS).tolist()


def series_words(coefficients: ArrayLike) -> list[int]:
    """A shift, then the coefficients scaled by 2**shift: the largest shift at which their sum
    with any terms of Q15 size stays within 31 bits."""
    values = np.asarray(coefficients, float)
    for shift in range(_MAX_SHIFT, 8, -1):
        if np.abs(np.rint(values * 2**shift)).sum() < 0xFF00:
            return [shift, *biased(values, 2**shift)]
    raise RakeboxError(
        "This calibration's series is too steep for the box's arithmetic. Calibrate over a "
        f"narrower range of angles, or use {option('model', 'precise')}."
    )


def octagon_words(region: Region, scale: float) -> list[int]:
    """The bounds that `rakecore.kernel.maths.outside` reads."""
    return biased(np.transpose([region.low, region.high]), scale)
