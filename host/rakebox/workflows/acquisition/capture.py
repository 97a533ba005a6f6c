"""A calibration's grid of angles in a jet, and the table that `calibrate` reads."""

import math
from itertools import product
from typing import ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import model_validator

from rakebox.base import directions
from rakebox.base.arrays import Floats
from rakebox.base.errors import RakeboxError, warn
from rakebox.measurement.samples import AngleSystem
from rakebox.measurement.tip_names import position_names
from rakebox.workflows.acquisition.records import (
    MAX_STATIONS,
    Plan,
    Position,
    Reading,
    TipReading,
    in_runs,
)
from rakebox.workflows.acquisition.store import StationFile

_ANGLE_TOLERANCE_DEG = 1.0


class CapturePlan(Plan):
    """Every pair of the two angles, at each speed. The angles are the flow's, seen by the probe."""

    kind: ClassVar[str] = "capture"
    reportable: ClassVar[tuple[str, ...]] = ("p_total_pa", "p_static_pa")

    angles: AngleSystem = "pitch-yaw"
    first_deg: tuple[float, ...]  # pitch, or cone
    second_deg: tuple[float, ...]  # yaw, or roll
    speeds_m_s: tuple[float, ...] = ()  # nominal; none, for a jet that stays as it is
    p_total_pa: tuple[float, ...] = ()  # for each speed, where nothing measures it
    tips: tuple[str, ...] = ()  # those in the jet; none stands for all

    @model_validator(mode="after")
    def _possible(self) -> Self:
        speeds = len(self.speeds_m_s) or 1
        if not 0 < len(self.first_deg) * len(self.second_deg) * speeds <= MAX_STATIONS:
            raise ValueError(f"a capture has from 1 to {MAX_STATIONS:,} stations")
        forward = self.first_deg + (() if self.angles == "cone-roll" else self.second_deg)
        if max(map(abs, forward)) >= 90:
            raise ValueError("at 90° or more the flow does not meet the probe from the front")
        if len(self.p_total_pa) not in (0, speeds):
            raise ValueError("there must be one total pressure for each speed")
        if min(self.speeds_m_s + self.p_total_pa, default=1) <= 0:
            raise ValueError("speeds and total pressures must be above zero")
        if len(set(self.speeds_m_s)) < len(self.speeds_m_s):
            raise ValueError("a speed is given twice")
        return self

    @property
    def angle_names(self) -> tuple[str, str]:
        return ("cone_deg", "roll_deg") if self.angles == "cone-roll" else ("pitch_deg", "yaw_deg")

    def stations(self) -> list[Position]:
        """Every sweep runs the same way, so that backlash does not split the grid in two."""
        jets = [{"speed_m_s": speed} for speed in self.speeds_m_s] or [{}]
        return [
            {**jet, **dict(zip(self.angle_names, pair, strict=True))}
            for jet, *pair in product(jets, self.first_deg, self.second_deg)
        ]

    def pitch_and_yaw_deg(self, position: Position) -> Floats:
        to_direction = getattr(directions, "from_" + self.angles.replace("-", "_"))
        v, w = to_direction(*np.radians([position[name] for name in self.angle_names]))
        return np.degrees(directions.to_pitch_yaw(directions.axial(v, w), v, w)).round(6) + 0.0

    def instruction(self, position: Position) -> str:
        first, second = (f"{name[:-4]} {position[name]:g}°" for name in self.angle_names)
        jet = f", with the jet at {position['speed_m_s']:g} m/s" if self.speeds_m_s else ""
        return f"Set {first} and {second}{jet}."

    def tolerance(self, name: str) -> float:
        return _ANGLE_TOLERANCE_DEG if name in self.angle_names else math.inf

    def check(self, position: Position, reading: Reading) -> None:
        self.tips_in_jet(reading)
        p_total, p_static = self.jet_pressures(position, reading)
        if p_total <= p_static:
            raise RakeboxError(
                f"The jet's total pressure, {p_total:.1f} Pa, is not above its static pressure, "
                f"{p_static:.1f} Pa. Start the jet, or check the hoses."
            )

    def tips_in_jet(self, reading: Reading) -> dict[str, TipReading]:
        names = position_names([tip.name for tip in reading.tips])
        if lacking := [name for name in self.tips if name not in names]:
            raise RakeboxError(f"The box has no tip '{lacking[0]}'. It has: {', '.join(names)}.")
        tips = zip(names, reading.tips, strict=True)
        return {name: tip for name, tip in tips if name in self.tips or not self.tips}

    def jet_pressures(self, position: Position, reading: Reading) -> tuple[float, float]:
        """(total, static): as the traverse reported, or the spare channels read, or as stated."""
        known = {"p_static_pa": 0.0}  # an open jet's static pressure is the room's
        if self.p_total_pa:
            level = self.speeds_m_s.index(position["speed_m_s"]) if self.speeds_m_s else 0
            known["p_total_pa"] = self.p_total_pa[level]
        for name in {"p_total", "p_static"} & reading.spares_pa.keys():
            known[f"{name}_pa"] = reading.spare_pa(name)
        known |= reading.reported
        if "p_total_pa" not in known:
            raise RakeboxError(
                "Nothing gives the jet's total pressure. Name a spare channel p_total in the box's "
                "settings, have the traverse report p_total_pa, or state it with --p-total."
            )
        return known["p_total_pa"], known["p_static_pa"]


def capture_table(file: StationFile[CapturePlan]) -> pd.DataFrame:
    """A row for each station and tip, in the order of taking, with angles as pitch and yaw."""
    plan, readings, rows, unsound = file.plan, file.readings(), [], set()
    for station, reading in readings.items():
        pitch, yaw = plan.pitch_and_yaw_deg(file.stations[station] | reading.reported)
        p_total, p_static = plan.jet_pressures(file.stations[station], reading)
        for name, tip in plan.tips_in_jet(reading).items():
            if tip.average is None or tip.unsettled:
                unsound.add(station)
                continue
            angles = {"pitch_deg": pitch, "yaw_deg": yaw}
            jet = {"p_total_pa": p_total, "p_static_pa": p_static}
            rows.append({"tip": name, **angles, **tip.average.cells, **jet, "station": station})
    if unsound:
        warn(
            f"Saturated, faulty or unsettled tips are left out at stations {in_runs(unsound)}. "
            "Take them again with --redo."
        )
    assumed = {name for one in readings.values() for name in one.assumed}
    if assumed:
        warn(
            f"The box did not measure the air's {' or '.join(sorted(assumed))}, so the table has "
            "its settings' values. If they were not the jet's, correct p_ref or temperature there."
        )
    return pd.DataFrame(rows)
