"""Provenance as one cell of text, so that it survives in any table and in any program between.

An example: `rakebox|simulated|assumed_temperature_k=293.15|never_zeroed=60|calibration=4f1c`.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import get_args

from rakebox.measurement.marks import Mark
from rakebox.measurement.provenance import GasState, Provenance, combined

PROVENANCE_COLUMN = "provenance"
GAS_COLUMNS = ("gas_constant_j_kg_k", "gamma")  # which go with it, and describe the whole gas
_OURS = "rakebox"


def as_cell(provenance: Provenance) -> str:
    words = [_OURS, *["simulated"] * provenance.simulated]
    words += [f"assumed_{name}={value:.10g}" for name, value in provenance.assumed.items()]
    words += [f"{mark}={figure:g}" for mark, figure in sorted(provenance.marks.items())]
    words += [f"calibration={provenance.calibration}"] * bool(provenance.calibration)
    return "|".join(words)


def from_cell(cell: object) -> Provenance | None:
    """None for a cell that rakebox did not write. A later release's words are passed over."""
    first, *words = str(cell).split("|")
    if first != _OURS:
        return None
    texts = dict(word.partition("=")[::2] for word in words)
    figures = {}
    for name, text in texts.items():
        with suppress(ValueError):
            if 0 <= float(text) < math.inf:
                figures[name] = float(text)
    assumed = {name: figures.get(f"assumed_{name}") for name in get_args(GasState)}
    return Provenance(
        simulated="simulated" in texts,
        assumed={name: value for name, value in assumed.items() if value is not None},
        marks={mark: figures[mark] for mark in get_args(Mark) if mark in figures},
        calibration=texts.get("calibration") or None,
    )


def from_cells(cells: Iterable[object]) -> Provenance:
    """All that these cells say. Those that rakebox did not write say nothing."""
    return combined(filter(None, map(from_cell, dict.fromkeys(cells))))
