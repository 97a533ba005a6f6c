"""Guides a test step by step. It holds no state of its own, so any thread may call it."""

import math
import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

from rakebox.base import PathLike, RakeboxError, Record, validated
from rakebox.measurement.provenance import Announcer, Provenance
from rakebox.measurement.provenance_cell import from_cells
from rakebox.stack.field.instrument import Instrument, Values, leak_values, response_values
from rakebox.stack.field.progress import State, states
from rakebox.stack.logbook import Log, StackSetup, Step, Store, entries, steps_of
from rakebox.stack.logbook.refusals import entry_for
from rakebox.stack.logbook.setup import MAX_RUNS
from rakebox.stack.logbook.store import FORMAT
from rakebox.stack.results.checks import check_verdicts
from rakebox.stack.results.points import point_table
from rakebox.stack.results.summary import StackResults, results_of
from rakebox.stack.verdict import failures

# dp23 / dp12 within which the needle shows a null. It leaves 0.25 % in the velocity at most.
NEEDLE_RATIO = 0.01
_NEEDLE_SECONDS = 0.2


@dataclass(frozen=True)
class Needle:
    """The yaw-null indicator."""

    dp12_pa: float
    dp23_pa: float
    deflection: float  # dp23 as a share of the pressures, from -1 to 1
    nulled: bool
    turn_deg: float | None  # clockwise, to reach the null; None unless calibrated by sweeps
    angle_deg: float | None

    @property
    def turn(self) -> str:
        """The way to the null, as in "2.5° clockwise". Empty where that is unknown."""
        if self.turn_deg is None:
            return ""
        return f"{abs(self.turn_deg):.1f}° {'clockwise' if self.turn_deg > 0 else 'anticlockwise'}"


def needle_reach(deflection: float) -> float:
    """The place on a scale from -1 to 1. It is a square root, so as to be finest at the null."""
    return math.copysign(math.sqrt(abs(deflection)), deflection)


class FieldLogger:
    """One test. Without an instrument every value is typed. `units` shapes its words only."""

    def __init__(
        self, path: PathLike, instrument: Instrument | None = None, units: str = "si"
    ) -> None:
        self._store = Store(path)
        self.path = self._store.path
        self.instrument = instrument
        self.units = units
        self._announcer = Announcer()

    @classmethod
    def create(
        cls, path: PathLike, setup: StackSetup, instrument: Instrument | None = None
    ) -> Self:
        FORMAT.create(path, setup)
        return cls(path, instrument)

    @property
    def setup(self) -> StackSetup:
        return self._store.setup

    def progress(self) -> list[tuple[Step, State]]:
        """Every step in order, with its state."""
        log = self._store.read()
        steps = steps_of(log, self.units)
        return list(zip(steps, states(log, steps).values(), strict=True))

    def next_step(self) -> Step | None:
        """None when the test is complete."""
        return next((step for step, state in self.progress() if state == "due"), None)

    def step(self, key: str) -> Step:
        for step in steps_of(self._store.read(), self.units):
            if step.key.lower() == key.strip().lower():
                return step
        raise RakeboxError(
            f"This test has no step '{key}'. Name one like 1/A2, 1/gas or leak-after."
        )

    def results(self) -> StackResults:
        """The results and the QA so far."""
        return results_of(self._store.read())

    def needle(self) -> Needle:
        if self.instrument is None:
            raise RakeboxError("The needle needs a box. Connect one, or watch the yaw gauge.")
        values = self.instrument.read(_NEEDLE_SECONDS)
        dp12, dp23 = values["dp12_pa"], values["dp23_pa"]
        # Far from the null dp12 passes through zero; P1 less the mean of P2 and P3 does not.
        facing = dp12 + dp23 / 2
        deflection = dp23 / (max(abs(facing), abs(dp23)) or 1.0)
        per_ratio = self.setup.probe.turn_per_ratio_deg if self.setup.probe else None
        turn = -per_ratio * deflection if per_ratio and facing > 0 else None
        nulled = facing > 0 and abs(deflection) <= NEEDLE_RATIO
        return Needle(dp12, dp23, deflection, nulled, turn, values.get("angle_deg"))

    def measure(
        self, step: Step, seconds: float | None = None, stop: threading.Event | None = None
    ) -> Values:
        """What the instrument can give for a step, which may be nothing. It blocks, and stores
        nothing: add the typed values and `confirm`. At "zero-before" it first sets the zero."""
        if self.instrument is None or not self.can_measure(step):
            return {}
        if step.entry is entries.LeakCheck:
            return leak_values(self.instrument, stop)
        if step.entry is entries.ResponseTime:
            return response_values(self.instrument, stop)
        if step.key == "zero-before":
            self.instrument.zero()
        values = self.instrument.read(seconds or self.setup.averaging_s, stop)
        kept = step.entry.model_fields if step.point else [ask.name for ask in step.asks]
        measured = {name: value for name, value in values.items() if name in kept}
        if step.point:  # while there is still time to zero the box again
            marks = from_cells([values["provenance"]]).marks
            self._announcer.add(Provenance(marks=marks))
        return measured and measured | {"provenance": values["provenance"]}

    def can_measure(self, step: Step) -> bool:
        typed_only = (
            entries.Inspection,
            entries.Calibrations,
            entries.RotationCheck,
            entries.CyclonicCheck,
            entries.GaugeCheck,
        )
        return self.instrument is not None and step.entry not in typed_only

    def confirm(self, step: Step, values: Mapping[str, Any]) -> list[str]:
        """Commit a step's values, and return what is wrong with them: failed limits, or why a
        reading gives no velocity. Impossible values are refused."""
        entry = entry_for(step, values, step.title, self.units)

        def add(log: Log) -> Iterator[tuple[str, Record]]:
            if step.run is not None and log.entry(step.key, step.entry):
                raise RakeboxError(f"{step.title} is already logged. Redo it to replace it.")
            yield step.key, entry

        log = self._store.append(add)
        if step.point and step.run:
            problem = point_table(log, step.run).problem[step.point.name]
            return [f"{step.title}: {problem}"] if problem else []
        return [each.sentence(self.units) for each in failures(check_verdicts(log, log.rows[-1]))]

    def skip(self, step: Step, reason: str = "") -> None:
        """Go on without a step. A run with a skipped Method 1 point has no result."""

        def add(log: Log) -> Iterator[tuple[str, Record]]:
            if step.run is not None and step.key in log.latest:
                raise RakeboxError(f"{step.title} is already logged. Redo it first.")
            yield step.key, _checked(entries.Skip, reason=reason)

        self._store.append(add)

    def redo(self, step: Step, reason: str) -> None:
        """Set the step's last entry aside, so that it is due again. The entry stays in the file."""

        def add(log: Log) -> Iterator[tuple[str, Record]]:
            if step.key not in log.latest:
                raise RakeboxError(f"{step.title} has no entry to redo. Take it first.")
            number = log.latest[step.key].number
            yield step.key, _checked(entries.Strike, entry=number, reason=reason.strip())

        self._store.append(add)

    def add_run(self, load: str | None = None) -> int:
        """One more run, by default at the last run's load. Returns its number."""

        def add(log: Log) -> Iterator[tuple[str, Record]]:
            if len(log.loads) >= MAX_RUNS:
                raise RakeboxError(f"A test holds {MAX_RUNS} runs at most. Start another test.")
            yield "run", _checked(entries.AddedRun, load=load or log.loads[len(log.loads)])

        return len(self._store.append(add).loads)


def _checked(kind: type[Record], **values: Any) -> Record:
    return validated(kind, values, "Not logged", "Give a short text.")
