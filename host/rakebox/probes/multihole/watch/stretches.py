"""How much each of several series moves, over many stretches of a run at once."""

import numpy as np

from rakebox.base import Bools, Floats

_PARTS = 24  # a stretch within the run starts and ends at one of these
_FEWEST_PARTS = 4  # a sound port rests for a moment at each turning point
_FEWEST_ROWS, _FEWEST_BLOCKS = 24, 8  # of a stretch that is not the whole run


class Stretches:
    """Every long stretch of a run, and every stretch that lasts to its end.

    The run is given as blocks: their counts of rows, and their means and mean squares, of shape
    (series, blocks). The statistics have shape (series, stretches).
    """

    def __init__(self, counts: Floats, means: Floats, squares: Floats) -> None:
        blocks, rows_before = len(counts), np.append(0, np.cumsum(counts))
        edges = np.linspace(0, blocks, _PARTS + 1).round().astype(int)
        start, end = (edges[index] for index in np.triu_indices(len(edges), _FEWEST_PARTS))
        start, end = np.append(start, np.arange(blocks)), np.append(end, np.full(blocks, blocks))
        rows, length = rows_before[end] - rows_before[start], end - start
        kept = (rows >= _FEWEST_ROWS) & (length >= _FEWEST_BLOCKS) | (length == blocks)
        start, end, length = start[kept], end[kept], length[kept]
        self._counts, self._start, self._end, self.rows = counts, start, end, rows[kept]

        self.share_of_run = length / blocks
        self.mean = self.mean_of(means)
        slow = self.variance_of(means)
        self.slow = np.sqrt(slow)  # the standard deviation of the blocks' means
        # That of the rows, which holds turbulence too.
        self.whole = np.sqrt(slow + self.mean_of(np.maximum(squares - means**2, 0)))

        # White noise has half the variance of its steps, and a trend has far more.
        steps = np.cumsum(np.diff(means, prepend=means[:, :1]) ** 2, axis=1)
        white = (steps[:, end - 1] - steps[:, start]) / (2 * (length - 1))
        chance = white / np.sqrt(length)
        self.is_only_noise: Bools = slow <= white + 3 * chance
        # The largest trend that the noise could hide.
        self.trend = np.sqrt(np.maximum(slow - white, 0) + chance)

    def mean_of(self, by_block: Floats) -> Floats:
        sums = np.cumsum(np.insert(by_block * self._counts, 0, 0, axis=-1), axis=-1)
        return (sums[..., self._end] - sums[..., self._start]) / self.rows

    def variance_of(self, by_block: Floats) -> Floats:
        centred = by_block - by_block[..., -1:]
        return np.maximum(self.mean_of(centred**2) - self.mean_of(centred) ** 2, 0)
