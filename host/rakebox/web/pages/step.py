"""Taking one step of a stack test: the needle, the measurement and the form."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable
from functools import partial

from nicegui import ui

from rakebox.demo.crew import typed_values
from rakebox.stack.field.instrument import Values, null_of
from rakebox.stack.field.logger import FieldLogger
from rakebox.stack.logbook import Step
from rakebox.stack.probe.null_fit import LEAST_STOPS
from rakebox.web.pages.needle import show_needle
from rakebox.web.pages.parts import Panel, Refusal, asking, block, button, finish, text_field
from rakebox.web.pages.step_form import StepForm
from rakebox.web.practice import SimulatedCrew
from rakebox.web.probe import StackProbe
from rakebox.web.worker import Job

_TURNS_DEG = (-5, -1, -0.2, 0.2, 1, 5)


class StepTaker:
    """`on_logged` gets the step, what became of it, and its faults."""

    def __init__(
        self,
        step: Step,
        logger: FieldLogger,
        probe: StackProbe | None,
        crew: SimulatedCrew | None,
        on_logged: Callable[[Step, str, list[str]], Awaitable[None]],
    ) -> None:
        self._step, self._logger, self._probe, self._on_logged = step, logger, probe, on_logged
        self._stops: list[Values] = []
        self._steady_at = 0.0
        self._still = asyncio.Lock()  # no simulated turn runs into a reading
        has_needle = probe and step.point and logger.setup.probe
        self._needle = Panel("needle.html", "live") if has_needle else None
        self._form = StepForm(step, logger.units)
        self._refusal = Refusal()
        around = self._refusal.around
        with block("buttons"):
            self._measure = button("Measure", around(self._take_reading), main=True)
            self._measure.set_visibility(logger.can_measure(step))
            self._save = button("Save", around(self._confirm), main=True)
            self._wait = button("", self._start_waiting)
            self._wait.set_visibility(step.wait_s > 0)
            button("Skip", self._ask_to_skip)
            self._retype = button("Type instead", lambda: self._form.set_measured({}))
        if crew:
            self._add_crew(crew)
        with block("buttons") as self._sweep:
            button("Keep as a stop of a sweep", around(self._keep_stop))
            self._fit = button("", around(self._fit_null))
        self.paint()

    def paint(self) -> None:
        if self._needle:
            show_needle(self._needle, self._logger)
        left_s = math.ceil(self._steady_at - time.monotonic())
        self._wait.set_text(
            f"{left_s} s to wait" if left_s > 0 else f"Probe is in: wait {self._step.wait_s:.0f} s"
        )
        self._measure.set_enabled(bool(self._probe and self._probe.worker.status and left_s <= 0))
        self._retype.set_visibility(bool(self._form.measured))
        can_sweep = self._needle is not None and self._logger.setup.allows_sweeps
        self._sweep.set_visibility(can_sweep and bool(self._form.measured or self._stops))
        self._fit.set_text(f"Fit the null ({len(self._stops)} of {LEAST_STOPS} or more stops)")
        self._fit.set_enabled(len(self._stops) >= LEAST_STOPS)

    def _start_waiting(self) -> None:
        self._steady_at = time.monotonic() + self._step.wait_s

    async def _take_reading(self) -> None:
        assert self._probe
        values: Values = {}

        def measure(logger: FieldLogger, job: Job) -> None:
            values.update(logger.measure(self._step, stop=job.stop))

        self._form.set_measured({})  # so that a failed reading cannot leave the last one to save
        async with self._still:
            await finish(self._probe.job("Measuring", self._logger, measure))
        if not self._save.is_deleted:
            self._form.set_measured(values)
            if not any(ask.name in values for ask in self._step.asks):
                self._refusal.show("This box has no sensor for that. Type the values.")

    async def _confirm(self) -> None:
        faults = await asyncio.to_thread(self._logger.confirm, self._step, self._form.values())
        await self._on_logged(self._step, "Saved", faults)

    def _ask_to_skip(self) -> None:
        async def skip() -> None:
            await asyncio.to_thread(self._logger.skip, self._step, reason.value or "")
            await self._on_logged(self._step, "Skipped", [])

        with asking(f"Skip: {self._step.title}", "Skip it") as on_yes:
            if self._step.run:
                ui.label("A run that lacks a Method 1 point, or its gas, has no result.")
            reason = text_field("Why")
            on_yes(skip)

    def _keep_stop(self) -> None:
        values = self._form.values()
        if "sweep" in values or not {"angle_deg", "dp23_pa"} <= values.keys():
            self._refusal.show("A stop needs its own measurement and its angle. Measure first.")
            return
        self._stops.append(values)
        self._form.clear()

    def _fit_null(self) -> None:
        self._form.set_measured(null_of(self._stops))

    def _add_crew(self, crew: SimulatedCrew) -> None:
        async def find_null() -> None:
            async with self._still:
                await finish(crew.probe.job("Nulling", self._logger, crew.find_null))

        async def turn(by_deg: float) -> None:
            async with self._still:
                await asyncio.to_thread(crew.turn, by_deg)

        typical = typed_values(self._step, self._logger, crew.handled)
        if not (typical or self._step.point):
            return
        with block("buttons simulated"):
            ui.label("Simulated crew:")
            if typical:
                button("Fill in", lambda: self._form.type_in(typical))
                return
            for by_deg in _TURNS_DEG:
                button(f"{by_deg:+g}°", partial(turn, by_deg))
            button("Null it", self._refusal.around(find_null))
