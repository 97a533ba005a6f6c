"""The logger's questions and answers at a terminal."""

import time

import click

from rakebox.base import RakeboxError, shown
from rakebox.base.named_units import parsed, unit_of
from rakebox.cli.stack.needle import showing_needle
from rakebox.stack.field.instrument import Values, null_of
from rakebox.stack.field.logger import FieldLogger
from rakebox.stack.logbook import Ask, Step
from rakebox.stack.logbook.refusals import check_value
from rakebox.stack.probe.null_fit import LEAST_STOPS

_YAW_PRESSURE = Ask("dp23_pa", "Yaw pressure, P2-P3", required=True)
_YES_OR_NO = {"y": True, "yes": True, "n": False, "no": False}


class Quit(Exception):
    """The crew typed quit."""


class _Word(Exception):
    """The crew typed skip or redo in place of an answer."""


class Dialogue:
    def __init__(self, logger: FieldLogger, *, sweep: bool) -> None:
        if sweep and not logger.setup.allows_sweeps:
            raise RakeboxError("A sweep is for Method 2F. Leave out --sweep.")
        self._logger = logger
        self._sweep = sweep
        self._last_key = ""

    def take(self, step: Step) -> bool:
        """One attempt at a step. False if a slip or a fault, which is said, kept it unsaved."""
        click.secho(f"\n{step.title} [{step.key}]", bold=True)
        click.echo(step.instruction)
        try:
            try:
                faults = self._logger.confirm(step, self._values(step))
            except _Word as word:
                self._obey(str(word), step)
                return True
        except RakeboxError as error:
            click.secho(f"Not saved. {error}", fg="red", err=True)
            return False
        self._last_key = step.key
        click.echo("Saved.")
        for fault in faults:
            click.secho(f"FAILED {fault}", fg="red", bold=True, err=True)
        if faults:
            click.echo("If that was a slip, or can be taken again, type redo.")
        return True

    def redo(self, key: str) -> None:
        step = self._logger.step(key)
        self._logger.redo(step, click.prompt(f"Why is '{step.title}' redone"))
        self.take(step)

    def _obey(self, word: str, step: Step) -> None:
        if word == "skip":
            self._logger.skip(step, click.prompt("Why", default="", show_default=False))
        else:
            self.redo(click.prompt("Which step", default=self._last_key or None))

    def _values(self, step: Step) -> Values:
        if step.wait_s:
            self._wait(step.wait_s)
        if self._sweep and step.point:
            return self._typed(step, step.asks, self._swept(step))
        return self._typed(step, step.asks, self._measured(step))

    def _wait(self, seconds: float) -> None:
        if self._logger.instrument is None:
            click.echo(f"After putting the probe in, wait {seconds:.0f} s before reading.")
        elif (
            _answer(f"Enter once the probe is in, to wait {seconds:.0f} s; w if it has waited")
            != "w"
        ):
            time.sleep(seconds)

    def _measured(self, step: Step) -> Values:
        while self._logger.can_measure(step):
            if step.point and self._logger.setup.probe:
                click.echo("Enter to measure, t to type:")
                with showing_needle(self._logger):
                    answer = _answer("")
            else:
                answer = _answer("Enter to measure, t to type")
            if answer == "t":
                break
            values = self._logger.measure(step)
            for ask in step.asks:
                if ask.name in values:
                    click.echo(
                        f"  {ask.label}: {shown(ask.name, values[ask.name], self._logger.units)}"
                    )
            if not values or _answer("Enter to keep, n to measure again") not in ("n", "no"):
                return values
        return {}

    def _swept(self, step: Step) -> Values:
        click.echo(f"Stop at {LEAST_STOPS} or more angles, to about 8° on each side of the null.")
        asks = (*(ask for ask in step.asks if ask.name != "temperature_degc"), _YAW_PRESSURE)
        stops: list[Values] = []
        while True:
            click.echo(f"Stop {len(stops) + 1}")
            stops.append(self._typed(step, asks, self._measured(step)))
            if len(stops) >= LEAST_STOPS and _answer("Enter to fit, m for one more stop") != "m":
                try:
                    return null_of(stops)
                except RakeboxError as error:
                    click.secho(str(error), fg="red", err=True)

    def _typed(self, step: Step, asks: tuple[Ask, ...], measured: Values) -> Values:
        values = dict(measured)
        for ask in asks:
            if ask.name not in values and values.get(ask.unless) is None:
                values[ask.name] = self._ask(step, ask)
        return values

    def _ask(self, step: Step, ask: Ask) -> float | bool | None:
        unit = "y/n" if ask.yes_or_no else unit_of(ask.name, self._logger.units)
        hints = ", ".join(filter(None, (unit, "" if ask.required else "may be empty")))
        while True:
            text = _answer(f"  {ask.label} ({hints})" if hints else f"  {ask.label}", lower=False)
            if not text and not ask.required:
                return None
            if ask.yes_or_no and text.lower() in _YES_OR_NO:
                return _YES_OR_NO[text.lower()]
            if text and not ask.yes_or_no:
                try:
                    value = parsed(ask.name, text, self._logger.units)
                    check_value(step, ask, value, step.title, self._logger.units)
                    return value
                except RakeboxError as error:
                    click.secho(str(error), fg="red", err=True)


def _answer(question: str, *, lower: bool = True) -> str:
    text = click.prompt(
        question, default="", show_default=False, prompt_suffix=question and ": "
    ).strip()
    if text.lower() == "quit":
        raise Quit
    if text.lower() in ("skip", "redo"):
        raise _Word(text.lower())
    return text.lower() if lower else text
