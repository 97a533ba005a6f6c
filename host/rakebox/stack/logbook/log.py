"""A test as its file holds it at one moment: the set-up, and every entry in order."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from rakebox.base import Record
from rakebox.measurement.input_files import of_calibration
from rakebox.measurement.provenance import Provenance, combined
from rakebox.measurement.provenance_cell import from_cells
from rakebox.stack.logbook.entries import AddedRun, Entry, Measurable, PointReading, Strike
from rakebox.stack.logbook.setup import StackSetup

E = TypeVar("E", bound=Record)


class Logged(Record):
    number: int  # grows with each entry; order is judged by it and never by the clock
    time: str
    step: str
    entry: Entry


def point_key(run: int, point: str) -> str:
    return f"{run}/{point}"


def gas_key(run: int) -> str:
    return f"{run}/gas"


@dataclass(frozen=True)
class Log:
    setup: StackSetup
    rows: tuple[Logged, ...]

    @cached_property
    def struck(self) -> dict[int, str]:
        """Why each entry that was set aside was, by its number."""
        return {r.entry.entry: r.entry.reason for r in self.rows if isinstance(r.entry, Strike)}

    @cached_property
    def standing(self) -> list[Logged]:
        """The entries that count."""
        rows = (row for row in self.rows if not isinstance(row.entry, Strike))
        return [row for row in rows if row.number not in self.struck]

    @cached_property
    def latest(self) -> dict[str, Logged]:
        """The last standing entry of each step."""
        return {row.step: row for row in self.standing}

    @cached_property
    def loads(self) -> dict[int, str]:
        """Each run's load, by the run's number."""
        added = [row.entry.load for row in self.rows if isinstance(row.entry, AddedRun)]
        return dict(enumerate([self.setup.load] * self.setup.runs + added, start=1))

    @cached_property
    def provenance(self) -> Provenance:
        """Of the calibration and the entries that count. Only a reading's marks matter: the checks
        before the zero are made without it."""
        probe = self.setup.probe
        parts = [of_calibration(probe.sources if probe else self.setup.tip_sources)]
        for row in self.of_kind(Measurable):
            stored = from_cells([getattr(row.entry, "provenance", "")])
            parts.append(
                stored if isinstance(row.entry, PointReading) else stored.changed(marks={})
            )
        return combined(parts)

    def with_runs(self, added: list[AddedRun]) -> "Log":
        """The log as it will be once these are stored."""
        rows = (Logged(number=0, time="", step="run", entry=entry) for entry in added)
        return Log(self.setup, (*self.rows, *rows))

    def of_kind(self, kind: type[Record]) -> list[Logged]:
        return [row for row in self.standing if isinstance(row.entry, kind)]

    def entry(self, step: str, kind: type[E]) -> E | None:
        """None if the step is not done or was skipped."""
        row = self.latest.get(step)
        return row.entry if row and isinstance(row.entry, kind) else None

    def readings(self, run: int) -> dict[str, tuple[Logged, PointReading]]:
        """By the point's name, in the order of measuring."""
        points = self.setup.points_of(run)
        rows = {point.name: self.latest.get(point_key(run, point.name)) for point in points}
        return {
            name: (row, row.entry)
            for name, row in rows.items()
            if row and isinstance(row.entry, PointReading)
        }
