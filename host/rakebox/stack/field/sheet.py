"""Imports an existing field sheet: one row for each point, with each run's values on any row."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from rakebox.base import PathLike, RakeboxError, Record, option, validated, warn
from rakebox.base.wording import in_runs
from rakebox.stack.logbook import Log, Step, Store, entries, gas_key, point_key, steps_of
from rakebox.stack.logbook.refusals import entry_for
from rakebox.stack.logbook.setup import MAX_RUNS
from rakebox.stack.tabular import column_for, require, stored_values
from rakebox.tables import Column, Table, TableOptions, read_table, warn_of_unused

# header: (the value's name, other headers)
_OF_POINT = {
    "dp12": ("dp12_pa", "P1-P2", "dp"),
    "dp23": ("dp23_pa", "P2-P3"),
    "dp45": ("dp45_pa", "P4-P5"),
    "dp14": ("dp14_pa", "P1-P4"),
    "angle": ("angle_deg",),
    "yaw": ("yaw_deg", "yaw angle"),
    "temperature": ("temperature_degc", "stack temperature"),
}
_OF_GAS = {
    "barometer": ("barometer_abs_pa", "pbar"),
    "static": ("static_pa", "pg", "static pressure"),
    "co2": ("co2_percent",),
    "o2": ("o2_percent",),
    "dry_molar_mass": ("dry_molar_mass_g_mol", "md"),
    "moisture": ("moisture_percent",),
    "water_g": ("water_g",),
    "meter_volume": ("meter_volume_m3",),
    "meter_temperature": ("meter_degc",),
    "meter_factor": ("meter_factor",),
}
# check: (its entry, the one value that a sheet gives)
_CHECKS: dict[str, tuple[type[Record], str]] = {
    "leak": (entries.LeakCheck, "change_pa"),
    "zero": (entries.ZeroCheck, "dp12_pa"),
    "rotation": (entries.RotationCheck, "offset_deg"),
}
_OF_CHECKS = {
    f"{check}_{side}": (name,)
    for check, (_, name) in _CHECKS.items()
    for side in ("before", "after")
}
_NUMBERS = _OF_POINT | _OF_GAS | _OF_CHECKS


def import_sheet(
    test: PathLike, sheet: PathLike, *, options: TableOptions | None = None, units: str = "si"
) -> int:
    """Add a sheet's runs to a test: all of it, or nothing. Returns the number of readings.

    `units` is the system of the columns that state no unit.
    """
    store = Store(test)
    columns = [
        *(
            column_for(header, name, units, *aliases, required=header in ("dp12", "temperature"))
            for header, (name, *aliases) in _NUMBERS.items()
        ),
        Column("point", "text"),
        Column("run", required=False),
        *(Column(name, "text", required=False) for name in ("port", "load", "time")),
    ]
    table = read_table(sheet, columns, options)
    rows = _rows(table)
    has_both_angles = (rows.yaw.notna() & rows.angle.notna()).any()
    warn_of_unused(table, every=True, also=["angle"] if has_both_angles else [])
    lacking: dict[int, str] = {}
    log = store.append(lambda log: _entries(log, rows, str(sheet), units, lacking))
    _warn_of_other_methods_columns(table, log)
    if lacking:
        warn(
            f"{sheet}: lines {in_runs(lacking)} lack {_listed(lacking)}, so their points are "
            "skipped, and their other values are not stored. Fill them in, and import into a new "
            "test."
        )
    return sum(len(log.readings(run)) for run in rows.run.unique())


def _warn_of_other_methods_columns(table: Table, log: Log) -> None:
    asked = {ask.name for step in steps_of(log, "si") if step.point for ask in step.asks}
    if "angle_deg" in asked:
        asked |= {"yaw_deg", "dp23_pa"}  # the yaw gauge shows whether the probe was at its null
    if idle := [
        f"'{table.headings[header].text}'"
        for header, (name, *_) in _OF_POINT.items()
        if name not in asked and np.isfinite(table.numbers.get(header, np.nan)).any()
    ]:
        warn(
            f"{table.path}: the velocities of method {log.setup.method} do not use "
            f"{', '.join(idle)}. Check that the test was started with the right {option('method')}."
        )


def _listed(lacking: dict[int, str]) -> str:
    return " or ".join(f"'{label}'" for label in dict.fromkeys(lacking.values()))


def _refuse_fractions(table: Table) -> None:
    """Forms give Bws as a fraction, and 0.13 would pass for a percentage."""
    for name in ("moisture", "co2", "o2"):
        if name in table.numbers and not table.headings[name].unit:
            values = table.numbers[name]
            remedy = f"Give percentages, under the header '{name} [%]'."
            table.refuse(
                (values > 0) & (values < 1), name, f" may be a fraction or a percentage. {remedy}"
            )


def _rows(table: Table) -> pd.DataFrame:
    _refuse_fractions(table)
    rows = pd.DataFrame({h: stored_values(table, h, name) for h, (name, *_) in _NUMBERS.items()})
    # Sheets often name a run or a port on its first row only.
    runs = pd.Series(table.numbers.get("run", np.ones(len(table)))).ffill().to_numpy()
    require(table, (runs >= 1) & (runs <= MAX_RUNS) & (runs % 1 == 0), "run", f"1 to {MAX_RUNS}")
    texts = {
        name: pd.Series(table.texts.get(name, [""] * len(table)), dtype=object).str.strip()
        for name in ("point", "port", "load", "time")
    }
    ports = texts["port"].mask(texts["port"] == "").ffill().fillna("")
    texts["point"] = texts["point"].where(
        texts["point"].str.match("[A-Za-z]"), ports + texts["point"]
    )
    return rows.assign(run=runs.astype(int), line=table.lines, **texts)


def _entries(
    log: Log, rows: pd.DataFrame, sheet: str, units: str, lacking: dict[int, str]
) -> Iterator[tuple[str, Record]]:
    """`lacking` gathers, by line, the value for want of which a point is skipped."""
    loads = {int(run): _one(group, "load", sheet) for run, group in rows.groupby("run")}
    for run, load in loads.items():
        if load and load != log.loads.get(run, load):
            raise RakeboxError(
                f"{sheet}: run {run} is at load '{load}', but the test has it at "
                f"'{log.loads[run]}'. Start the test with one run, at that run's load."
            )
    added, load = [], log.loads[len(log.loads)]
    for run in range(len(log.loads) + 1, max(loads) + 1):
        load = loads.get(run) or load
        added.append(validated(entries.AddedRun, {"load": load}, sheet, "Shorten it."))
    yield from (("run", entry) for entry in added)
    steps = {_plain(step.key): step for step in steps_of(log.with_runs(added), units)}
    for run, group in rows.groupby("run"):
        if log.readings(int(run)):
            raise RakeboxError(f"The test has readings in run {run}. Import into a new test.")
        yield from _checks(group, "before", sheet)
        yield from _readings(group, steps, sheet, units, lacking)
        gas = {name: _one(group, header, sheet) for header, (name, *_) in _OF_GAS.items()}
        if any(value is not None for value in gas.values()):
            step = steps[_plain(gas_key(int(run)))]
            yield step.key, entry_for(step, gas, f"{sheet}, run {run}", units)
        yield from _checks(group, "after", sheet)
    if len(lacking) == len(rows):
        raise RakeboxError(
            f"Every row of {sheet} lacks {_listed(lacking)}, so nothing is imported. Add it, or "
            f"say which column it is with {option('TableOptions.columns')}."
        )


def _readings(
    rows: pd.DataFrame, steps: dict[str, Step], sheet: str, units: str, lacking: dict[int, str]
) -> Iterator[tuple[str, Record]]:
    seen = set()
    for row in rows.to_dict("records"):
        where = f"{sheet}, line {row['line']}"
        step = steps.get(_plain(point_key(row["run"], row["point"])))
        if step is None or step.point is None:
            raise RakeboxError(
                f"{where}: the traverse has no point '{row['point']}' in run {row['run']}. Name "
                "points as `rakebox stack plan` does, such as A1."
            )
        if step.key in seen:
            raise RakeboxError(f"{where}: {step.title} is given twice. Keep one row for it.")
        seen.add(step.key)
        values = {name: row[h] for h, (name, *_) in _OF_POINT.items() if not math.isnan(row[h])}
        if "yaw_deg" in values:
            values |= {"angle_deg": values.pop("yaw_deg"), "angle_is_yaw": True}
        if empty := [ask.label for ask in step.asks if ask.name not in values]:
            lacking[row["line"]] = empty[0]
            yield step.key, entries.Skip(reason=f"line {row['line']} lacks '{empty[0]}'")
        else:
            values |= {"origin": "sheet", "time": row["time"]}
            yield step.key, entry_for(step, values, where, units)


def _checks(rows: pd.DataFrame, side: str, sheet: str) -> Iterator[tuple[str, Record]]:
    for check, (entry, name) in _CHECKS.items():
        if (value := _one(rows, f"{check}_{side}", sheet)) is not None:
            where = f"{sheet}, {check}_{side}"
            yield f"{check}-{side}", validated(entry, {name: value}, where, "Check its unit.")


def _one(rows: pd.DataFrame, header: str, sheet: str) -> Any:
    """A run's one value in that column, or None."""
    given = rows[rows[header].notna() & (rows[header] != "")].drop_duplicates(header)
    if len(given) > 1:
        raise RakeboxError(
            f"{sheet}, lines {given.line.iloc[0]} and {given.line.iloc[1]}: '{header}' differs "
            "within one run. Give one value for each run."
        )
    return next(iter(given[header].tolist()), None)


def _plain(key: str) -> str:
    """So that "a-1" and "A 1" are A1."""
    return re.sub(r"[\s_-]", "", key).lower()
