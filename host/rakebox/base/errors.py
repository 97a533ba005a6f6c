"""The one exception and the one warning that rakebox raises, and the commonest checks."""

import math
import warnings
from collections.abc import Collection


class RakeboxError(Exception):
    """Something the user can put right. The message gives the cause, then the remedy."""


class RakeboxWarning(UserWarning):
    """An assumption or a doubt that does not stop the work."""


def warn(message: str) -> None:
    warnings.warn(message, RakeboxWarning, stacklevel=2)


def check_choice(what: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        raise RakeboxError(f"There is no {what} '{value}'. Use one of: {', '.join(choices)}.")


def check_range(what: str, value: float | None, low: float, high: float) -> None:
    """None, for a value that is not stated, passes."""
    if value is not None and not low <= value <= high:
        raise RakeboxError(f"The {what} is {value:g}. Give a value from {low:g} to {high:g}.")


def check_positive(**values: float | None) -> None:
    """Refuse a stated SI value that is not a finite number above zero."""
    for name, value in values.items():
        if value is not None and not 0 < value < math.inf:
            raise RakeboxError(
                f"The {name.replace('_', ' ')} is {value:g}  in SI units. Give a finite number "
                "above zero."
            )
