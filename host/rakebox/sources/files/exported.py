"""Reading back a table that rakebox wrote from a box's readings."""

from dataclasses import replace

from rakebox.measurement import Samples
from rakebox.measurement.conditions import StatedGas
from rakebox.measurement.provenance import combined
from rakebox.measurement.provenance_cell import PROVENANCE_COLUMN, from_cell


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
