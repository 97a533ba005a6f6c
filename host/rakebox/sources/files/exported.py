"""Reading back a table that rakebox wrote from a box's readings."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from rakebox.measurement import Samples
from rakebox.measurement.conditions import StatedGas
from rakebox.measurement.provenance import combined
from rakebox.measurement.provenance_cell import PROVENANCE_COLUMN, from_cell
from rakebox.sources.files.options import ReadOptions
from rakebox.sources.files.places import positions_to_read


def with_stored_provenance(samples: Samples, stated: StatedGas) -> Samples:
    """With what its provenance column says, if it has one.

    The table's gas, and a pressure or temperature that was only assumed, give way to what the user
    states, as they would in the box's own file.
    """
    cells = [from_cell(cell) for cell in dict.fromkeys(samples.other.get(PROVENANCE_COLUMN, ()))]
    stored = [each for each in cells if each]
    if not stored:
        return samples
    overruled = {
        name: getattr(stated, name)
        for name in stored[0].assumed
        if all(each and name in each.assumed for each in cells)
    }
    settled = [f"unused_{name}" for name in (*overruled, "gas")]
    own = samples.provenance
    doubts = {kind: text for kind, text in own.doubts.items() if kind not in settled}
    samples = replace(samples, provenance=own.changed(doubts=doubts) | combined(stored))
    return samples.restated(StatedGas(**overruled, gas=stated.gas))


def is_export(samples: Samples) -> bool:
    cells = samples.other.get(PROVENANCE_COLUMN)
    return samples.tips is not None and cells is not None and from_cell(cells[0]) is not None


def with_tips_placed(
    pieces: Iterable[Samples],
    options: ReadOptions,
    calibrated: Sequence[str],
    say: Callable[[str], None],
) -> Iterator[Samples]:
    """An export's tips come in the order of their positions, and are placed as a recording's."""
    renamed: dict[str, str | None] | None = None  # None for a tip that is left out
    for piece in pieces:
        assert piece.tips is not None
        if renamed is None:
            own = [name for name in dict.fromkeys(piece.tips) if name]
            given = [None if name == str(number) else name for number, name in enumerate(own, 1)]
            read = positions_to_read(given, options, calibrated, say)
            renamed = {name: read.get(position) for position, name in enumerate(own)}
        codes, found = pd.factorize(piece.tips)
        names = np.array([renamed.get(name, name) for name in found], object)[codes]
        if (kept := pd.notna(names)).any():
            yield replace(piece, tips=names)[kept]
