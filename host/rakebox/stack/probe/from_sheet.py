"""Reads a wind-tunnel sheet: readings at the yaw null, or short sweeps through it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from rakebox.base import DRY_AIR, RakeboxError, warn
from rakebox.measurement import Announcer
from rakebox.measurement.conditions import table_conditions
from rakebox.sources import ReadOptions
from rakebox.stack import rules
from rakebox.stack.probe.budget import air_density
from rakebox.stack.probe.levels import pitch_levels, speed_levels
from rakebox.stack.probe.null_fit import LEAST_STOPS, NULLED_RATIO, brackets_null
from rakebox.stack.probe.points import Setting
from rakebox.stack.tabular import column_for, require, stored_values
from rakebox.tables import Column, Table, read_table, warn_of_unused
from rakecore.gas import ZERO_CELSIUS

# header: (the value's name, other headers)
_COLUMNS = {
    "pitch": ("pitch_deg", "pitch angle"),
    "angle": ("angle_deg", "yaw", "yaw angle"),
    "dp12": ("dp12_pa", "P1-P2"),
    "dp23": ("dp23_pa", "P2-P3"),
    "dp45": ("dp45_pa", "P4-P5"),
    "dp_std": ("dp_std_pa",),
    "speed": ("speed_m_s",),
    "nominal_speed": ("nominal_m_s",),
    "temperature": ("temperature_degc",),
    "barometer": ("barometer_abs_pa",),
    "humidity": ("humidity_percent",),
}


def read_sheet(path: Path, options: ReadOptions, units: str) -> Table:
    columns = [
        column_for(header, name, units, *aliases, required=header in ("pitch", "dp12", "dp45"))
        for header, (name, *aliases) in _COLUMNS.items()
    ]
    table = read_table(path, [*columns, Column("replicate", "text", required=False)], options.table)
    warn_of_unused(table, every=True, also=["speed"] * ({"speed", "dp_std"} <= set(table.numbers)))
    _warn_of_unused_gas(table, options)
    return table


def _warn_of_unused_gas(table: Table, options: ReadOptions) -> None:
    gas = options.gas or DRY_AIR
    if replace(gas, relative_humidity_percent=0.0) != DRY_AIR:
        warn(f"{table.path} is taken as air, so the stated molar mass and gamma are not used.")
    if gas.relative_humidity_percent and "humidity" in table.numbers:
        warn(f"{table.path} has a column that is used in place of the stated humidity.")


def sheet_settings(
    table: Table, source: int, options: ReadOptions, pitot_coefficient: float
) -> list[Setting]:
    rows = _rows(table, options)
    rows["dynamic_pa"], speeds = _reference(table, rows, pitot_coefficient)
    level = rows.nominal_m_s if "nominal_speed" in table.numbers else speed_levels(speeds)
    keys = rows[["pitch_deg"]].assign(level=level, replicate=table.texts.get("replicate", ""))
    settings = []
    for _, group in rows.groupby((keys != keys.shift()).any(axis=1).cumsum()):
        if (group.dp23_pa.abs() <= NULLED_RATIO * group.dp12_pa).all():
            settings += [_setting(group.iloc[[row]], source) for row in range(len(group))]
        elif brackets_null(group.dp23_pa.to_numpy()) and group.angle_deg.notna().all():
            settings.append(_setting(group, source))
        else:
            raise RakeboxError(
                f"{table.path}, line {group.line.iloc[0]}: the probe is not at its yaw null, and "
                f"these rows are no sweep. Give {LEAST_STOPS} or more rows in a row at this speed "
                "and pitch, each with its angle, and with dp23 of both signs."
            )
    return settings


def _rows(table: Table, options: ReadOptions) -> pd.DataFrame:
    rows = pd.DataFrame(
        {name: stored_values(table, header, name) for header, (name, *_) in _COLUMNS.items()}
    ).assign(line=table.lines)
    if "dp23" not in table.numbers:
        rows["dp23_pa"] = 0.0
    if "humidity" not in table.numbers:
        rows["humidity_percent"] = options.gas.relative_humidity_percent if options.gas else 0.0
    columns = (table.numbers.get(name) for name in ("barometer", "temperature"))
    air, provenance = table_conditions(len(table), replace(options, gas=None), *columns)
    Announcer().add(provenance, table.path)
    rows["barometer_abs_pa"], rows["temperature_degc"] = air.p_ref, air.temperature - ZERO_CELSIUS
    for header, good, wanted in (
        ("pitch", rows.pitch_deg.abs() < 90, "an angle between -90° and 90°"),
        ("dp12", rows.dp12_pa > 0, "a pressure above zero"),
        ("dp23", rows.dp23_pa.notna(), "a pressure"),
        ("dp45", rows.dp45_pa.notna(), "a pressure"),
        ("humidity", rows.humidity_percent.between(0, 100), "0 to 100 %"),
        ("barometer", rows.barometer_abs_pa.between(5e4, 1.2e5), "50 to 120 kPa, with its unit"),
        ("temperature", rows.temperature_degc.between(-40, 60), "-40 to 60 °C, with its unit"),
    ):
        require(table, good.to_numpy(), header, wanted)
    if "nominal_speed" in table.numbers:
        require(table, rows.nominal_m_s.to_numpy() > 0, "nominal_speed", "a speed above zero")
    return rows.assign(pitch_deg=pitch_levels(rows.pitch_deg.to_numpy()))


def _reference(
    table: Table, rows: pd.DataFrame, pitot_coefficient: float
) -> tuple[np.ndarray, np.ndarray]:
    """(dynamic pressure, speed) of the tunnel, from an anemometer or the calibration pitot."""
    air = (rows.barometer_abs_pa, rows.temperature_degc + ZERO_CELSIUS, rows.humidity_percent)
    density = np.vectorize(air_density)(*air)
    if "dp_std" in table.numbers:
        dynamic = pitot_coefficient**2 * _pitot_readings(table, rows)
        return dynamic, np.sqrt(2 * dynamic / density)
    if "speed" not in table.numbers:
        raise RakeboxError(f"{table.path} gives no tunnel speed. Add a column dp_std or speed.")
    speeds = rows.speed_m_s.to_numpy()
    require(table, speeds > 0, "speed", "a speed above zero")
    return density * speeds**2 / 2, speeds


def _pitot_readings(table: Table, rows: pd.DataFrame) -> np.ndarray:
    """Rows without a pitot reading take the mean of those around them, if they agree (§10.6.15)."""
    before, after = rows.dp_std_pa.ffill().to_numpy(), rows.dp_std_pa.bfill().to_numpy()
    wanted = "a pressure above zero, at least on the first and last rows of each replicate"
    require(table, (before > 0) & (after > 0), "dp_std", wanted)
    share, pressure = rules.PITOT_DRIFT
    drifted = np.abs(after - before) > np.maximum(share * before, pressure)
    if drifted.any():
        raise RakeboxError(
            f"{table.path}, line {table.lines[np.argmax(drifted)]}: the pitot readings around this "
            "row differ by more than Method 2F §10.6.15 allows. Repeat the rows between them."
        )
    return (before + after) / 2


def _setting(rows: pd.DataFrame, source: int) -> Setting:
    mean = rows.mean()
    steady = (mean.dynamic_pa / rows.dynamic_pa).to_numpy()
    return Setting(
        source=source,
        line=int(rows.line.iloc[0]),
        pitch_deg=mean.pitch_deg,
        nominal_m_s=rows.nominal_m_s.iloc[0],
        dynamic_pa=mean.dynamic_pa,
        pressure_pa=mean.barometer_abs_pa,
        temperature_k=mean.temperature_degc + ZERO_CELSIUS,
        humidity_percent=mean.humidity_percent,
        angle_deg=np.unwrap(rows.angle_deg.to_numpy(), period=360),
        dp12=steady * rows.dp12_pa.to_numpy(),
        dp23=steady * rows.dp23_pa.to_numpy(),
        dp45=steady * rows.dp45_pa.to_numpy(),
    )
