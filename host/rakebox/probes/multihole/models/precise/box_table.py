"""A precise model as the table that `rakecore.kernel.precise` reads."""

import numpy as np

from rakebox.base import Floats
from rakebox.probes.multihole.models.precise import rounding
from rakebox.probes.multihole.models.precise.model import PreciseModel
from rakebox.probes.multihole.models.region import Region
from rakebox.probes.multihole.models.solution import HEALTH_NOISE_COUNTS
from rakebox.probes.multihole.models.words import Q15, ModelTable, biased, pack_words
from rakecore.kernel.precise import FIRST_LEVEL, LEVEL_WORDS

_Q12 = 1 << 12
_Q18 = 1 << 18
_SPEED_SCALE = 2 << 14  # doubled, in Q14

# The model's own stage flags angles and speeds, so the common one is given no limits.
_ANY_DIRECTION = Region(low=(-2, -2, -2, -2), high=(2, 2, 2, 2), radius=1)
_ANY_LOADING = (0.0, 1.0)


class _Arrays:
    """The outlines and planes that follow the table's words."""

    def __init__(self, words: int) -> None:
        self._start = 4 * words
        self.content = b""

    def outline(self, limits: Floats) -> int:
        """Adds one and returns its place in half-words."""
        return self._add(np.rint(limits * Q15).astype("<u2").tobytes()) // 2

    def planes(self, *planes: rounding.Plane) -> int:
        """Adds them in a row and returns their place in bytes."""
        rows = [np.vstack([plane.shifts, plane.codes + 128]).T for plane in planes]
        return self._add(np.array(rows, np.uint8).tobytes())

    def _add(self, content: bytes) -> int:
        at = self._start + len(self.content)
        self.content += content + bytes(-len(content) % 4)
        return at


def precise_table(model: PreciseModel) -> ModelTable:
    grid = model.grid
    end = FIRST_LEVEL + LEVEL_WORDS * len(model.levels)
    arrays = _Arrays(end)
    coarse, fine, departures = rounding.encoded(model.tables)
    words = []
    for centre, half_width in zip(grid.centre, grid.half_width, strict=True):
        half = round(half_width * _Q18)
        words += [*biased(centre, _Q18), half, int(half * grid.reach)]
    words += [
        grid.size,
        round(model.gas_state * _SPEED_SCALE),
        *biased(model.speed_range, _SPEED_SCALE),
        HEALTH_NOISE_COUNTS,
        arrays.outline(model.solvable),
        arrays.planes(coarse, fine),
        end - LEVEL_WORDS,
    ]
    for level, bow, departure in zip(model.levels, model.bows, departures, strict=True):
        words += [
            round(level.speed * _SPEED_SCALE),
            *(round(share * _Q12) for share in (bow, *level.imbalance_tolerances)),
            arrays.outline(level.calibrated),
            arrays.planes(departure) if departure else 0,
        ]
    return ModelTable(pack_words(words) + arrays.content, np.eye(3), _ANY_DIRECTION, _ANY_LOADING)
