"""Turns a step's values into its entry, or refuses them in the crew's own words and units."""

import operator
from collections.abc import Mapping
from typing import Any

from rakebox.base import RakeboxError, Record, shown, validated
from rakebox.stack.logbook.steps import Ask, Step

_BOUNDS = {"ge": "at least", "gt": "over", "le": "at most", "lt": "under"}


def check_value(step: Step, ask: Ask, value: float, where: str, units: str) -> None:
    """Refuse a number that lies outside its field's bounds."""
    for constraint in step.entry.model_fields[ask.name].metadata:
        for bound, words in _BOUNDS.items():
            limit = getattr(constraint, bound, None)
            if limit is not None and not getattr(operator, bound)(value, limit):
                raise RakeboxError(
                    f"{where}: '{ask.label}' cannot be {shown(ask.name, value, units)}. It must be "
                    f"{words} {shown(ask.name, limit, units)}; check the value and its unit."
                )


def entry_for(step: Step, values: Mapping[str, Any], where: str, units: str) -> Record:
    given = {name: value for name, value in values.items() if value is not None}
    for ask in step.asks:
        if ask.required and ask.name not in given:
            raise RakeboxError(f"{where}: '{ask.label}' is missing. Give it.")
        if isinstance(value := given.get(ask.name), int | float):
            check_value(step, ask, value, where, units)
    return validated(step.entry, given, where, "Check the values.")
