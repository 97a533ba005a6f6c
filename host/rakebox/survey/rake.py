"""A rake's geometry, and how each tip's frame lies in the duct's."""

from typing import Literal, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from rakebox.base import Floats, PathLike, RakeboxError, Record, validated
from rakebox.probes.multihole import Mounting
from rakebox.probes.multihole.mounting import MAX_OFFSET_DEG
from rakebox.tables import Column, read_table, warn_of_unused

StemAxis: TypeAlias = Literal["+w", "-w", "+v", "-v"]

# The turn about x that lays each axis of the probes along the duct's z.
_STEM_TURN_DEG = {"+w": 0, "+v": 90, "-w": 180, "-v": 270}
_MISALIGNMENTS = ("pitch", "yaw", "roll")


def roll_turn(angle_deg: float) -> Floats:
    """The matrix that turns y towards z."""
    cos, sin = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
    return np.array([[1, 0, 0], [0, cos, -sin], [0, sin, cos]])


class RakeTip(Record):
    """Its place on the stem, and the angles that its own axes have in the stem's frame."""

    offset_m: float
    pitch_deg: float = Field(default=0.0, ge=-MAX_OFFSET_DEG, le=MAX_OFFSET_DEG)
    yaw_deg: float = Field(default=0.0, ge=-MAX_OFFSET_DEG, le=MAX_OFFSET_DEG)
    roll_deg: float = Field(default=0.0, ge=-360, le=360)


class Rake(Record):
    """The tips are in the order of the box's positions. Offsets grow along the axis `stem`."""

    tips: tuple[RakeTip, ...] = Field(min_length=1, max_length=100)
    stem: StemAxis = "+w"

    @model_validator(mode="after")
    def _apart(self) -> Self:
        if len({tip.offset_m for tip in self.tips}) < len(self.tips):
            raise ValueError("two tips have the same offset")
        return self

    @classmethod
    def evenly_spaced(cls, tips: int, spacing_m: float, stem: StemAxis = "+w") -> "Rake":
        content = {"tips": [{"offset_m": n * spacing_m} for n in range(tips)], "stem": stem}
        return validated(cls, content, "The rake", "Check its tips and their spacing.")

    @property
    def offsets_m(self) -> Floats:
        """Of each tip from the first."""
        return np.array([tip.offset_m for tip in self.tips]) - self.tips[0].offset_m

    def to_duct(self, position: int, rotation_deg: float) -> Floats:
        """Turns a vector from one tip's frame into the duct's."""
        tip = self.tips[position]
        misaligned = Mounting(pitch_deg=tip.pitch_deg, yaw_deg=tip.yaw_deg).matrix
        stem = roll_turn(rotation_deg + _STEM_TURN_DEG[self.stem])
        return stem @ misaligned @ roll_turn(tip.roll_deg)


def read_rake(path: PathLike, stem: StemAxis = "+w") -> Rake:
    """From a table with a row for each tip: offset, and perhaps pitch, yaw and roll."""
    angles = [
        Column(name, "angle", "deg", required=False, aliases=(f"{name}_offset", f"{name}_angle"))
        for name in _MISALIGNMENTS
    ]
    table = read_table(
        path, [Column("offset", "length", "m"), Column("tip", required=False), *angles]
    )
    warn_of_unused(table, every=True)
    for name, values in table.numbers.items():
        table.refuse(
            np.isnan(values), name, " is empty. Give a number, or remove an unused column."
        )
    numbers = table.numbers.get("tip", np.arange(1, len(table) + 1))
    if sorted(numbers) != list(range(1, len(table) + 1)):
        raise RakeboxError(f"{path}: number the tips 1 to {len(table)}, as the box's positions.")
    stated = [name for name in _MISALIGNMENTS if name in table.numbers]
    tips = [
        {
            "offset_m": table.numbers["offset"][row],
            **{f"{name}_deg": np.degrees(table.numbers[name][row]) for name in stated},
        }
        for row in np.argsort(numbers)
    ]
    return validated(Rake, {"tips": tips, "stem": stem}, str(path), "Correct the table.")
