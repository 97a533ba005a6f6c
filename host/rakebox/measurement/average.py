"""The mean of successive readings, its standard error, and the rule for those that are lost."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rakebox.base import Bools, Floats, RakeboxError

BLOCKS = 8
_LEAST_SHARE = 0.9  # of the readings that were due


def are_enough(kept: ArrayLike, due: ArrayLike) -> Bools:
    """Whether `kept` readings may stand for the time in which `due` were to be made."""
    return np.asarray(kept) >= _LEAST_SHARE * np.asarray(due)


def check_arrival(received: int, lost: int) -> None:
    """Refuse to average scans of which too many were lost on their way."""
    if not are_enough(received, received + lost):
        raise RakeboxError(
            f"Only {received} of {received + lost} scans arrived. Check the cable, and try again."
        )


@dataclass(frozen=True)
class Average:
    """Of `values` along their first axis, which is in the order of time."""

    values: Floats

    @property
    def count(self) -> int:
        return len(self.values)

    @property
    def mean(self) -> Floats:
        return self.values.mean(axis=0)

    def block_means(self, blocks: int = BLOCKS) -> Floats:
        """The means of successive, equally long parts of the time."""
        parts = np.array_split(self.values, min(blocks, self.count))
        return np.array([part.mean(axis=0) for part in parts])

    @property
    def standard_error(self) -> Floats:
        """Of the mean; NaN for a single reading.

        Turbulence makes neighbouring readings alike, and the means of blocks are nearly
        independent. The error is never taken as less than that of independent readings.
        """
        if self.count < 2:
            return self.mean * np.nan
        both = (self.values, self.block_means())
        return np.max([each.std(axis=0, ddof=1) / np.sqrt(len(each)) for each in both], axis=0)
