"""The files that a calibration was made from, and the doubts that it takes over from them."""

from collections.abc import Iterable
from pathlib import Path

from pydantic import Field

from rakebox.base import PathLike, Record
from rakebox.base.files import sha256_of
from rakebox.measurement.marks import OF_THE_ZERO
from rakebox.measurement.provenance import Provenance
from rakebox.measurement.provenance_cell import as_cell, from_cells


class InputFile(Record):
    """It is named by its content."""

    name: str
    sha256: str
    # What its readings rest on, as a cell of text, if that puts them in doubt.
    provenance: str = Field(default="", exclude_if=lambda text: not text)

    @classmethod
    def of(cls, path: PathLike, provenance: Provenance | None = None) -> "InputFile":
        """Lost scans and through-flow sensors leave no error in a calibration, and are not kept."""
        known = provenance or Provenance()
        marks = {mark: figure for mark, figure in known.marks.items() if mark in OF_THE_ZERO}
        kept = Provenance(simulated=known.simulated, marks=marks)
        cell = as_cell(kept) if kept != Provenance() else ""
        return cls(name=Path(path).name, sha256=sha256_of(path), provenance=cell)


def of_calibration(sources: Iterable[InputFile]) -> Provenance:
    made = from_cells(source.provenance for source in sources)
    if made.simulated:
        sentence = "The calibration rests on simulated readings."
    elif made.marks:
        listed = ", ".join(mark.replace("_", " ") for mark in made.marks)
        sentence = (
            f"The calibration was measured with a doubtful zero ({listed}). Zero the box, and "
            "measure it again."
        )
    else:
        return Provenance()
    return Provenance(doubts={"doubtful_calibration": sentence})
