"""An audit's pairs of flows: from one table, or from a test and a table of the monitor's."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from rakebox.base import PathLike, RakeboxError, option, warn
from rakebox.base.files import existing_file, is_database
from rakebox.measurement.provenance import Announcer
from rakebox.stack import rules
from rakebox.stack.rata.audit import Audit, audit, rounded
from rakebox.stack.results.runs import RunResult
from rakebox.stack.results.summary import StackResults, stack_results
from rakebox.stack.tabular import column_for, require, stored_values
from rakebox.tables import Column, Table, TableOptions, read_table, warn_of_unused

_USUAL_LOAD = "normal"


def relative_accuracy(
    path: PathLike,
    *,
    monitor: PathLike | None = None,
    discard: Collection[str] = (),
    normal_loads: Collection[str] = (),
    area_m2: float | None = None,
    options: TableOptions | None = None,
    units: str = "si",
) -> Audit:
    """Audit a flow monitor by Part 75. All flows are wet, at standard conditions.

    Args:
        path: A table of `reference` and `monitor` flows, or a stack test.
        monitor: With a test, a table of `run` and `monitor`.
        discard: The runs to leave out, by name, such as "3" or "high/3".
        normal_loads: The loads whose bias counts; by default all.
        area_m2: The stack's area in m², for the alternative limit at low velocity.
        options: How the table is laid out, where the file does not say.
        units: Flows that state no unit are in m³/h with "si", and in scfh with "us".

    Returns:
        `relative_accuracy_percent`, `result`, `bias_adjustment_factor`, and the same for `loads`.

    Example:
        This monitor reads 2.5 % low:

        >>> audit = rakebox.relative_accuracy("examples/rata.csv")
        >>> audit.result, audit.bias_test_passed
        ('annual', False)
    """
    if is_database(existing_file(path)) != (monitor is not None):
        raise RakeboxError(
            "Give either one table with the columns reference and monitor, or a test and "
            f"{option('monitor')} with a table of the columns run and monitor."
        )
    if monitor is None:
        runs = _read(path, ("reference", "monitor"), discard, options, units)
    else:
        results = stack_results(path)
        runs = _paired(results, _read(monitor, ("monitor",), discard, options, units), str(monitor))
        area_m2 = area_m2 or results.setup.traverse.site.area_m2
    if area_m2 is not None and not 0 < area_m2 < float("inf"):
        raise RakeboxError(
            "The area is not a finite number above zero. Give the stack's inside area."
        )
    return audit(runs, area_m2=area_m2, normal_loads=normal_loads)


def _read(
    path: PathLike,
    flows: tuple[str, ...],
    discard: Collection[str],
    options: TableOptions | None,
    units: str,
) -> pd.DataFrame:
    columns = [
        *(column_for(name, "m3_h", units, required=True) for name in flows),
        Column("run", "text", required="reference" not in flows),
        Column("load", "text", required=False),
    ]
    table = read_table(path, columns, options)
    warn_of_unused(table, every=True)
    if len({bool(table.headings[name].unit) for name in flows}) > 1:
        raise RakeboxError(f"{path} states the unit of one flow only. State both, or neither.")
    runs = pd.DataFrame({name + "_m3_h": stored_values(table, name, "m3_h") for name in flows})
    runs["load"] = _labels(table, "load", [_USUAL_LOAD] * len(table))
    runs["run"] = _labels(table, "run", [str(number + 1) for number in range(len(table))])
    # Each load may number its runs from 1.
    full = runs.load + "/" + runs.run
    require(table, ~full.duplicated().to_numpy(), "run", "each run once")
    for name in discard:
        if ((runs.run == name) | (full == name)).sum() != 1:
            raise RakeboxError(f"'{name}' names no one run of {path}. Discard one like {full[0]}.")
    runs["discarded"] = runs.run.isin(discard) | full.isin(discard)
    for name in flows:
        good = (runs[name + "_m3_h"] > 0) | runs.discarded
        require(
            table,
            good.to_numpy(),
            name,
            f"a flow above zero, or leave the run out with {option('discard')}",
        )
    return runs


def _labels(table: Table, name: str, otherwise: list[str]) -> list[str]:
    labels = [label.strip() for label in table.texts.get(name, otherwise)]
    require(table, np.array(labels) != "", name, "a name on every row")
    return labels


def _paired(results: StackResults, monitored: pd.DataFrame, source: str) -> pd.DataFrame:
    by_number = {str(run.number): run for run in results.runs}
    for name in monitored.run[monitored.run.duplicated() | ~monitored.run.isin(by_number)]:
        raise RakeboxError(
            f"{source} has run {name} twice, or the test lacks it. Check its numbers."
        )
    Announcer().add(results.log.provenance)
    if results.setup.method == "non-nulling":
        warn("A non-nulling traverse is not one of Part 75's reference methods.")
    rows = []
    for name, run in by_number.items():
        if not (run.stands and run.flow):
            warn(f"Run {name} is left out: its status is {run.status}.")
            continue
        if run.status == "unconfirmed":
            warn(f"Run {name} is used, but some of its checks are not recorded.")
        if name not in monitored.run.tolist():
            raise RakeboxError(f"{source} has no run {name}. Add the monitor's flow for it.")
        # EPA takes each run's flow to the nearest 1000 scfh.
        reference = rounded(run.flow.wet_standard_m3_h / rules.FOOT**3, -3) * rules.FOOT**3
        row = monitored[monitored.run == name].iloc[0].to_dict()
        if row["load"] not in (_USUAL_LOAD, run.load):
            warn(f"{source} has run {name} at load '{row['load']}'. The test's load is used.")
        rows.append(
            row | {"load": run.load, "reference_m3_h": reference, "duration_s": _lasted(run)}
        )
    if not rows:
        raise RakeboxError("No run of the test stands. See why with `rakebox stack results`.")
    return pd.DataFrame(rows)


def _lasted(run: RunResult) -> float:
    """From the first reading to the last. A sheet's times are free text, and give none."""
    if (run.points.origin == "sheet").any():
        return np.nan
    times = pd.to_datetime(run.points.time[run.points.time != ""], utc=True)
    return (times.max() - times.min()).total_seconds()
