"""A survey's raw pressures as a table: from any scanner, and for any other program."""

from dataclasses import replace

import numpy as np
import pandas as pd
from natsort import natsorted

from rakebox.base import Floats, Ints, PathLike, RakeboxError, Texts, option
from rakebox.measurement import Samples
from rakebox.sources import FileSource, ReadOptions
from rakebox.survey.plan import SurveyPlan
from rakebox.tables import Column, Table, TableOptions, read_table
from rakebox.workflows.acquisition import StationFile, StationReading, TipReading
from rakebox.workflows.acquisition.averaging import average_tip
from rakebox.workflows.acquisition.records import AVERAGE_COLUMNS
from rakecore import flags


def station_table(file: StationFile[SurveyPlan]) -> pd.DataFrame:
    """A row for each tip at each station taken."""
    rows = []
    for station, reading in sorted(file.readings().items()):
        spares = {f"spare_{name}_pa": value for name, value in reading.spares_pa.items()}
        for name, tip in reading.tips_by_name.items():
            cells = tip.average.cells if tip.average else dict.fromkeys(AVERAGE_COLUMNS, np.nan)
            place = {"station": station, **file.stations[station], "tip": name}
            rows.append({**place, **cells, **spares, "flags": tip.problem})
    if not rows:
        raise RakeboxError(f"{file.path} has no readings yet. Use `rakebox survey take`.")
    return pd.DataFrame(rows)


def import_stations(
    file: StationFile[SurveyPlan],
    path: PathLike,
    options: ReadOptions | None = None,
    tips: tuple[str, ...] = (),
) -> list[int]:
    """Store the table's stations, and return their numbers. Repeated rows are averaged.

    `tips` are the table's names in the rake's order; left out, its names are sorted.
    """
    options, plan = options or ReadOptions(), file.plan
    columns = [_column(name) for name in plan.coordinates]
    own = [column.name for column in columns]
    table = read_table(path, columns, _only(options.table, own, keep=True))
    source = FileSource(path, replace(options, table=_only(options.table, own, keep=False)))
    samples = Samples.joined(list(source.samples()))
    named = samples.tips
    assert named is not None
    names, stations = _tip_order(table, named, tips, plan), _stations(table, plan)

    earlier = file.readings()
    # A tip known only by its position takes the calibration's tips in order, as a box's does.
    unnamed = frozenset(name for at, name in enumerate(names, 1) if name in ("", str(at)))
    samples = replace(samples, unnamed=unnamed)

    def tip_reading(station: int, position: int, rows: Ints) -> TipReading:
        name = names[position]
        if len(rows := rows[named[rows] == name]):
            return average_tip(name, samples[rows])
        if station in earlier:
            return earlier[station].tips[position]
        return TipReading(
            name=None if name in unnamed else name, average=None, flags=flags.MISSING_VALUE
        )

    readings = {}
    for station in np.unique(stations).tolist():
        rows = np.flatnonzero(stations == station)
        own_tips = (tip_reading(station, position, rows) for position in range(len(names)))
        readings[station] = StationReading.of(own_tips, samples.provenance)
    file.add(readings)
    return list(readings)


def _column(coordinate: str) -> Column:
    name, unit = coordinate.split("_")
    return Column(name, "angle" if unit == "deg" else "length", unit)


def _only(options: TableOptions, names: list[str], *, keep: bool) -> TableOptions:
    """What the user states about these columns, or about all the others."""
    return replace(
        options,
        columns={name: text for name, text in options.columns.items() if (name in names) == keep},
        negate=[name for name in options.negate if (name in names) == keep],
        units=[
            unit
            for unit in options.units
            if "=" not in unit or (unit.split("=")[0].strip() in names) == keep
        ],
    )


def _tip_order(table: Table, named: Texts, given: tuple[str, ...], plan: SurveyPlan) -> list[str]:
    count, found = len(plan.rake.tips), natsorted(set(named))
    if "" in found and (count > 1 or len(found) > 1):
        raise RakeboxError(
            f"{table.path}, line {table.lines[(named == '').argmax()]} names no tip. Give every "
            "row its tip in a column 'tip'."
        )
    numbers = [str(number) for number in range(1, count + 1)]
    names = list(given) or (numbers if set(found) <= set(numbers) else found)
    if len(set(names)) != count or len(names) != count or not set(found) <= set(names):
        raise RakeboxError(
            f"The rake has {count} tips, and {table.path} has these: {', '.join(found)}. Name the "
            f"rake's tips in their order with {option('tips')}."
        )
    return names


def _stations(table: Table, plan: SurveyPlan) -> Ints:
    """Each row's station."""
    line, offset = (
        _planned(table, plan, name, np.array(planned))
        for name, planned in zip(plan.coordinates, (plan.lines, plan.offsets_m), strict=True)
    )
    return line * len(plan.offsets_m) + offset + 1


def _planned(table: Table, plan: SurveyPlan, coordinate: str, planned: Floats) -> Ints:
    name, unit = coordinate.split("_")
    values = np.degrees(table.numbers[name]) if unit == "deg" else table.numbers[name]
    distinct, which = np.unique(values, return_inverse=True)
    nearest = np.array([np.abs(planned - value).argmin() for value in distinct])[which]
    if (astray := ~(np.abs(planned[nearest] - values) <= plan.tolerance(coordinate))).any():
        row = int(astray.argmax())
        raise RakeboxError(
            f"{table.where(row, name)}: {values[row]:g} {unit} is no station of the plan, whose "
            f"nearest is {planned[nearest[row]]:g} {unit}. Give the first tip's place on every "
            "row and check the unit, or plan the survey to match."
        )
    return nearest
