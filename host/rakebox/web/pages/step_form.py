"""The values of one step, typed or measured."""

from collections.abc import Mapping
from typing import Any

from nicegui import ui

from rakebox.base import RakeboxError
from rakebox.base.named_units import converted, number
from rakebox.stack.field.instrument import Values
from rakebox.stack.logbook import Step
from rakebox.web.pages.parts import ValueField, block, choice


class StepForm:
    """A measured value is shown rounded and locked, and is logged as it was measured."""

    def __init__(self, step: Step, units: str) -> None:
        self._units = units
        self.measured: Values = {}
        self._numbers: dict[str, ValueField] = {}
        self._answers: dict[str, ui.select] = {}
        with block("fields"):
            for ask in step.asks:
                if ask.yes_or_no:
                    self._answers[ask.name] = choice(ask.label, {True: "yes", False: "no"})
                else:
                    field = ValueField(ask.name, ask.label, units, required=ask.required)
                    self._numbers[ask.name] = field

    def set_measured(self, values: Values) -> None:
        """In place of the last measurement. What was typed beside it stays."""
        for name, field in self._numbers.items():
            if name in values:
                field.input.set_value(number(name, values[name], self._units))
                field.input.props("readonly suffix=measured")
            elif name in self.measured:
                field.input.set_value("")
                field.input.props(remove="readonly suffix")
        self.measured = values

    def clear(self) -> None:
        self.set_measured({})
        for field in self._numbers.values():
            field.input.set_value("")

    def type_in(self, values: Mapping[str, Any]) -> None:
        self.clear()
        for name, value in values.items():
            if name in self._answers:
                self._answers[name].set_value(value)
            else:
                self._numbers[name].input.set_value(f"{converted(name, value, self._units):.6g}")

    def values(self) -> Values:
        fields = self._numbers | self._answers
        typed = {name: field.value for name, field in fields.items() if name not in self.measured}
        given = self.measured | {name: value for name, value in typed.items() if value is not None}
        if not given:
            raise RakeboxError("Nothing is entered. Give the values, or skip the step.")
        return given
