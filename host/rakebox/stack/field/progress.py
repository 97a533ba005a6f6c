"""Where a test stands, from its log alone."""

from typing import Literal, TypeAlias

from rakebox.stack.logbook import Log, Logged, Step
from rakebox.stack.logbook.entries import PointReading, Skip
from rakebox.stack.results.checks import check_failed

State: TypeAlias = Literal["due", "done", "skipped", "failed"]


def states(log: Log, steps: list[Step]) -> dict[str, State]:
    """Each step's state, by its key."""
    readings = log.of_kind(PointReading)
    last_reading = readings[-1].number if readings else 0
    points_left = any(step.point and step.key not in log.latest for step in steps)
    found: dict[str, State] = {}
    for step in steps:
        row = log.latest.get(step.key)
        if step.is_after and row and row.number < last_reading:
            row = None  # it says nothing of the readings since
        state = _state(log, row)
        if step.run is None and not step.is_after:
            if points_left and _needs_repair(log, step, row):
                state = "due"
            elif state == "due" and not points_left:
                state = "skipped"  # too late to be a check before the test
        found[step.key] = state
    return found


def _state(log: Log, row: Logged | None) -> State:
    if row is None:
        return "due"
    if isinstance(row.entry, Skip):
        return "skipped"
    return "failed" if check_failed(log, row) else "done"


def _needs_repair(log: Log, step: Step, row: Logged | None) -> bool:
    """The last check of this kind failed, so more readings would be wasted."""
    checks = log.of_kind(step.entry)
    if not checks or (row and row.number > checks[-1].number):
        return False
    return check_failed(log, checks[-1])
