"""A stack test, from its first check to its report. All that it knows is in the test's file."""

import asyncio
from collections.abc import Callable
from functools import partial

from nicegui import ui
from nicegui.events import GenericEventArguments

from rakebox.base import RakeboxError
from rakebox.stack.field.logger import FieldLogger
from rakebox.stack.field.standing import Standing
from rakebox.stack.logbook import Step
from rakebox.stack.report.page import write_stack_report
from rakebox.stack.report.workbook import write_stack_workbook
from rakebox.web.bench import Bench
from rakebox.web.pages.files import file_url
from rakebox.web.pages.frame import Frame, View
from rakebox.web.pages.overview import quality_values, step_values
from rakebox.web.pages.parts import (
    Panel,
    Refusal,
    asking,
    block,
    button,
    choice,
    heading,
    text_field,
)
from rakebox.web.pages.stack_start import start_page
from rakebox.web.pages.step import StepTaker
from rakebox.web.practice import SimulatedCrew
from rakebox.web.probe import StackProbe
from rakebox.web.worker import explain

_FILE_POLL_S = 1.0
_PICK = "(event) => { const at = event.target.closest('[data-step]'); at && emit(at.dataset.step) }"


async def stack_page(bench: Bench, view: View) -> None:
    problem = ""
    if view.test:
        try:
            logger = FieldLogger(bench.folder.existing(view.test), units=view.units)
            await asyncio.to_thread(logger.progress)
        except (RakeboxError, OSError) as error:
            problem = explain(error)
    if problem or not view.test:
        Frame(view, bench.worker, simulated=bench.practice is not None)
        start_page(bench, view, problem)
        return
    practice = bench.practice
    crew = await asyncio.to_thread(practice.crew_for, logger.setup) if practice else None
    await _TestPage(bench, view, logger, crew).refresh()


class _TestPage:
    def __init__(
        self, bench: Bench, view: View, logger: FieldLogger, crew: SimulatedCrew | None
    ) -> None:
        self._folder, self._logger, self._crew = bench.folder, logger, crew
        self._probe = logger.instrument = probe = crew.probe if crew else bench.probe
        self._chosen = ""  # a step that the crew picked, in place of the one that is due
        self._showing: tuple[str, int] | None = None
        self._file_stamp = 0
        self._taker: StepTaker | None = None
        self._refreshing = asyncio.Lock()
        frame = Frame(view, probe.worker if probe else None, simulated=crew is not None)
        with block("columns") as columns:
            with block("column"):
                self._outcome = block("outcome")
                self._step_card = block("card step")
            with block("card beside"):
                self._steps = Panel("steps.html")
                self._steps.element.on("click", self._pick, js_handler=_PICK)
        with columns, block("card"):
            heading(f"{logger.path.name}: {logger.setup.title}")
            ui.label(logger.setup.source)
            self._quality = Panel("quality.html", "quality")
            row, self._refusal = block("buttons"), Refusal()
            with row:
                button("Write the report", self._refusal.around(self._write_report), main=True)
                button("Add a run", self._ask_for_run)
                ui.link("Close this test", view.url(test="")).classes("chip")
            self._reports = block("buttons")
        if probe:
            frame.each_frame(_probe_choices(probe))
        frame.each_frame(lambda: self._taker.paint() if self._taker else None)
        ui.timer(_FILE_POLL_S, self._follow_file)

    async def refresh(self, taken: Step | None = None) -> None:
        async with self._refreshing:
            self._file_stamp = self._logger.path.stat().st_mtime_ns
            standing = await asyncio.to_thread(Standing.read, self._logger)
            if taken and (onward := standing.onward_from(taken)):
                self._chosen = onward.key
            step = standing.steps.get(self._chosen) or standing.first_due()
            logged = standing.results.log.latest.get(step.key) if step else None
            showing = (step.key if step else "", logged.number if logged else 0)
            if showing != self._showing:  # or else what is being typed stays
                if step and self._crew:
                    await asyncio.to_thread(self._crew.prepare, step, self._logger.setup)
                self._show_step(step, standing)
                self._showing = showing
            self._steps.show(**step_values(standing, step))
            self._quality.show(**quality_values(standing, step, self._logger.units))

    async def _follow_file(self) -> None:
        """Another page, or a terminal, may be logging the same test."""
        try:
            if self._logger.path.stat().st_mtime_ns != self._file_stamp:
                await self.refresh()
        except (RakeboxError, OSError) as error:
            self._refusal.show(explain(error))

    async def _pick(self, event: GenericEventArguments) -> None:
        self._chosen = str(event.args)
        self._outcome.clear()
        await self.refresh()
        ui.run_javascript("scrollTo(0, 0)")

    def _show_step(self, step: Step | None, standing: Standing) -> None:
        self._taker = None
        self._step_card.clear()
        with self._step_card:
            if step is None:
                heading("Every step is taken")
                ui.label("Read the QA below, then write the report.")
                return
            heading(step.title)
            logged = standing.results.log.latest.get(step.key)
            if logged and (step.run or standing.states[step.key] != "due"):
                facts = _logged_facts(step, standing, self._logger.units)
                Panel("facts.html").show(facts=facts)
                with block("buttons"):
                    button("Redo", partial(self._ask_to_redo, step), main=True)
                    button("Go to the step that is due", self._go_on)
                if step.run:
                    return
                ui.label("Or take this check once more; both will count.")
            ui.label(step.instruction).classes("instruction")
            self._taker = StepTaker(step, self._logger, self._probe, self._crew, self._on_logged)

    async def _go_on(self) -> None:
        self._chosen = ""
        await self.refresh()

    async def _on_logged(self, step: Step, outcome: str, faults: list[str]) -> None:
        self._outcome.clear()
        with self._outcome, block("notice failed" if faults else "notice done"):
            ui.label(f"{outcome}: {step.title}")
            for fault in faults:
                ui.label(f"FAILED {fault}").props("role=alert")
            if faults:
                button("Redo it", partial(self._ask_to_redo, step))
        self._chosen = ""
        await self.refresh(taken=step)

    def _ask_to_redo(self, step: Step) -> None:
        async def redo() -> None:
            if not (reason.value or "").strip():
                raise RakeboxError("The report must say why. Give a reason.")
            await asyncio.to_thread(self._logger.redo, step, reason.value or "")
            self._chosen = step.key
            self._outcome.clear()
            await self.refresh()

        with asking(f"Redo: {step.title}", "Set it aside") as on_yes:
            ui.label("The entry stays in the file and in the report, with your reason.")
            reason = text_field("Why")
            on_yes(redo)

    def _ask_for_run(self) -> None:
        async def add() -> None:
            await asyncio.to_thread(self._logger.add_run, load.value or None)
            await self._go_on()

        with asking("Add a run", "Add it") as on_yes:
            load = text_field("Load (empty: as the last run)")
            on_yes(add)

    async def _write_report(self) -> None:
        logger = self._logger
        results = await asyncio.to_thread(logger.results)
        self._reports.clear()
        for write, suffix in ((write_stack_report, ".html"), (write_stack_workbook, ".xlsx")):
            path = self._folder.unused(f"{logger.path.stem}-report", suffix)
            await asyncio.to_thread(write, results, path, units=logger.units)
            with self._reports:
                ui.link(path.name, file_url(path.name), new_tab=True).classes("chip")


def _logged_facts(step: Step, standing: Standing, units: str) -> list[tuple[str, str]]:
    logged = standing.results.log.latest[step.key]
    values = logged.entry.model_dump()
    facts = [("State", standing.states[step.key]), ("Logged", logged.time)]
    given = [ask for ask in step.asks if values.get(ask.name) is not None]
    facts += [(ask.label, ask.said(values[ask.name], units)) for ask in given]
    return facts + [(name.title(), values[name]) for name in ("origin", "reason") if name in values]


def _probe_choices(probe: StackProbe) -> Callable[[], None]:
    """Adds the choices of how the box is used, which all pages share. Returns their painter."""
    with block("card") as card, block("fields"):
        tip = choice("The box's tip that is the probe", [])
        angle = ui.checkbox("Take the angle from the inclinometer", value=probe.use_inclinometer)
    tip.on_value_change(lambda change: setattr(probe, "tip", change.value or probe.tip))
    angle.on_value_change(lambda change: setattr(probe, "use_inclinometer", change.value))

    def paint() -> None:
        status = probe.worker.status
        card.set_visibility(status is not None)
        if status:
            names = status["tips"]
            chosen = names[0] if len(names) == 1 else probe.tip if probe.tip in names else None
            probe.tip = chosen
            if (names, chosen) != (tip.options, tip.value):
                tip.set_options(names, value=chosen)
            angle.set_visibility("rotation_deg" in status["ambient"])
            angle.set_value(probe.use_inclinometer)

    return paint
