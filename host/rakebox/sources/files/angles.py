"""The flow direction that a calibration table states, in any of the three angle systems."""

import re

import numpy as np

from rakebox.base import Floats, RakeboxError, directions, option, warn
from rakebox.tables import Column, Table

_CONE_ROLL_HEADER = re.compile(r"(cone|roll)(?![a-z])", re.IGNORECASE)


def angle_columns(system: str) -> list[Column]:
    """Theta and phi mean different things on different rigs, so they need the system stated."""
    greek = {"cone": ("theta",), "roll": ("phi",)} if system == "cone-roll" else {}
    return [
        Column(
            name, "angle", "deg", required=False, aliases=(f"{name}_angle", *greek.get(name, ()))
        )
        for name in ("pitch", "yaw", "cone", "roll")
    ]


def table_directions(table: Table, system: str) -> tuple[Floats, Floats]:
    """(v, w) for each row."""
    names, system = _choose_pair(table, system)
    first, second = (table.numbers[name] for name in names)
    for name in names[:1] if system == "cone-roll" else names:
        # Beyond this, (v, w) would stand for another, forward direction.
        if (behind := np.abs(table.numbers[name]) >= np.pi / 2).any():
            row = int(behind.argmax())
            raise RakeboxError(
                f"{table.where(row, name)}: at {np.degrees(table.numbers[name][row]):g}° the flow "
                "does not meet the probe from the front. Check the unit, remove the row, or use "
                f"{option('ReadOptions.angles', 'cone-roll')} if the columns are cone and roll."
            )
    largest = np.nanmax(np.abs([first, second]), initial=0)
    if not table.headings[names[0]].unit and 0 < np.degrees(largest) < np.pi / 2:
        warn(
            f"{table.path}: no angle exceeds {np.degrees(largest):g}, read as degrees. "
            f"If they are radians, use {option('TableOptions.units', ['rad'])}."
        )
    return directions.FROM_ANGLES[system](first, second)


def overruled_angles(table: Table, system: str) -> list[str]:
    """The columns of angles that hold something, but are not the pair that is read."""
    used = _choose_pair(table, system)[0]
    others = [column.name for column in angle_columns(system) if column.name not in used]
    return [name for name in others if np.nan_to_num(table.numbers.get(name, 0.0)).any()]


def _choose_pair(table: Table, system: str) -> tuple[tuple[str, str], str]:
    has_pitch_yaw = {"pitch", "yaw"} <= table.numbers.keys()
    if {"cone", "roll"} <= table.numbers.keys() and (system == "cone-roll" or not has_pitch_yaw):
        return ("cone", "roll"), "cone-roll"
    if not has_pitch_yaw:
        missing = " or ".join(f"'{name}'" for name in ("pitch", "yaw") if name not in table.numbers)
        raise RakeboxError(
            f"{table.path} has no column {missing}. A calibration needs pitch and yaw, or cone "
            "and roll. Add them, or say which they are, as in "
            f"{option('TableOptions.columns', {'pitch': 'HEADER'})}."
        )
    for name in ("pitch", "yaw"):
        header = table.headings[name].text
        if system != "cone-roll" and _CONE_ROLL_HEADER.match(header):
            raise RakeboxError(
                f"{table.path}: column '{header}' would be read as {name}. "
                f"Use {option('ReadOptions.angles', 'cone-roll')}, or rename the column."
            )
    return ("pitch", "yaw"), system
