"""The hook by which a user's Python code moves a motorised traverse."""

import math
import runpy
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from typing import TypeAlias

from rakebox.base import PathLike, RakeboxError
from rakebox.base.files import existing_file
from rakebox.workflows.acquisition.records import Position, StationPlan

# Returns once the traverse stands at the position, with None or with what its encoders read.
Move: TypeAlias = Callable[[Position], Mapping[str, float] | None]


@contextmanager
def traverse_script(path: PathLike) -> Iterator[Move]:
    """The `move` of a Python file. Its `close`, if it has one, is called however the work ends."""
    file = str(existing_file(path))
    with _blaming(file):
        names = runpy.run_path(file, run_name="traverse")
    if not callable(names.get("move")):
        raise RakeboxError(f"{file} has no function move(position). See docs/capture.md.")

    def move(position: Position) -> Mapping[str, float] | None:
        with _blaming(file):
            return names["move"](position)

    try:
        yield move
    finally:
        if callable(names.get("close")):
            with _blaming(file):
                names["close"]()


@contextmanager
def _blaming(file: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == file]
        raise RakeboxError(
            f"{file}{''.join(lines[-1:])}: {type(error).__name__}: {error}. Put that right and run "
            "the command again; the stations taken are kept."
        ) from error


def checked_report(plan: StationPlan, position: Position, report: object) -> Position:
    """What `move` returned, if it is at the station."""
    if report is None:
        return {}
    known = [*position, *plan.reportable]
    if not isinstance(report, Mapping) or not all(
        name in known and isinstance(value, Real) and math.isfinite(value)
        for name, value in report.items()
    ):
        raise RakeboxError(
            f"The traverse's move returned {report!r}. Return None, or a dict with finite numbers "
            f"for any of: {', '.join(known)}."
        )
    for name in position.keys() & report.keys():
        if abs(report[name] - position[name]) > plan.tolerance(name):
            raise RakeboxError(
                f"The traverse was sent to {name} = {position[name]:g} and reports "
                f"{report[name]:g}, so nothing was measured. Check it for a stall or a wrong unit."
            )
    return {name: float(value) for name, value in report.items()}
