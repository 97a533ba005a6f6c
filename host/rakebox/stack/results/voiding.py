"""Which runs the checks vouch for. A reading needs a pass before it and a pass after it."""

from dataclasses import dataclass

import numpy as np

from rakebox.base import Record
from rakebox.stack.logbook import Log, Logged, entries
from rakebox.stack.results.checks import check_verdicts, section, zero_share_verdict
from rakebox.stack.verdict import Verdict, holds


@dataclass(frozen=True)
class _Guard:
    name: str
    entry: type[Record]
    section: str
    section_of_2: str = ""
    before: bool = True  # whether one is wanted before the readings too
    # Setting a zero or an offset again hides how far it had drifted.
    set_before: bool = False


_GUARDS = (
    _Guard("Leak check", entries.LeakCheck, "8.4", "8.3"),
    _Guard("Zero check", entries.ZeroCheck, "8.5", set_before=True),
    _Guard("Rotation check", entries.RotationCheck, "8.3", set_before=True),
    _Guard("Gauge check", entries.GaugeCheck, "10.8.2", before=False),
    _Guard("Thermometer check", entries.ThermometerCheck, "10.9", "10.3.2", before=False),
)


def guard_verdicts(log: Log, run: int, mean_dp12: float) -> list[Verdict]:
    """One verdict for each check around the run's readings. A failure voids the run.

    `mean_dp12` is the mean velocity pressure at the run's load.
    """
    numbers = [row.number for row, _ in log.readings(run).values()]
    verdicts = []
    for guard in _GUARDS:
        if guard.entry is entries.RotationCheck and not log.setup.reads_yaw:
            continue
        checks = log.of_kind(guard.entry)
        places = set(np.searchsorted([row.number for row in checks], numbers).tolist())
        before = [checks[place - 1] if place else None for place in sorted(places)]
        after = [checks[place] if place < len(checks) else None for place in sorted(places)]
        if guard.set_before:
            after = [row if row and row.step.endswith("after") else None for row in after]
        # A gauge that failed stays failed, though no check of it is wanted beforehand.
        earlier = _verdict(log, guard, "before", before, mean_dp12)
        optional = not guard.before or (log.setup.method == "2" and not guard.set_before)
        if earlier.failed or not optional:
            verdicts.append(earlier)
        verdicts.append(_verdict(log, guard, "after", after, mean_dp12))
    return verdicts


def _verdict(
    log: Log, guard: _Guard, side: str, rows: list[Logged | None], mean_dp12: float
) -> Verdict:
    check, where = (
        f"{guard.name} {side} the run",
        section(log.setup, guard.section, guard.section_of_2),
    )
    judged = [(row, verdict) for row in rows if row for verdict in _limits(log, row, mean_dp12)]
    for row, verdict in judged:
        if verdict.failed:
            note = f"{verdict.check.lower()}, entry {row.number}"
            return verdict.model_copy(update={"check": check, "section": where, "note": note})
    if not rows or None in rows or any(verdict.result != "pass" for _, verdict in judged):
        return holds(check, where, None)
    return holds(check, where, True, "entry " + ", ".join(str(row.number) for row in rows if row))


def _limits(log: Log, row: Logged, mean_dp12: float) -> list[Verdict]:
    verdicts = check_verdicts(log, row)
    if isinstance(row.entry, entries.ZeroCheck):
        verdicts.append(zero_share_verdict(log.setup, row.entry, mean_dp12))
    return verdicts
