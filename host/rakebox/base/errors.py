"""The one exception and the one warning that rakebox raises, and the commonest checks."""

import math
import warnings
from collections.abc import Collection


class RakeboxError(Exception):
    """Something that the user can put right. The message gives the cause, then the remedy.

    Example:
        >>> try:
        ...     rakebox.load_calibration("missing.json")
        ... except rakebox.RakeboxError as error:
        ...     print(error)
        There is no file missing.json. Check its name and folder.
    """


class RakeboxWarning(UserWarning):
    """An assumption or a doubt that does not stop the work.

    Example:
        To stop at the first doubt instead, turn the warnings into errors:

        >>> import warnings
        >>> with warnings.catch_warnings(action="error", category=rakebox.RakeboxWarning):
        ...     rakebox.prandtl_speed(10, 101.3, static_temperature_k=293)
        Traceback (most recent call last):
        rakebox.base.errors.RakeboxWarning: A static pressure of 101.3 Pa is a vacuum...
    """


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
                f"The {name.replace('_', ' ')} is {value:g} in SI units. Give a finite number "
                "above zero."
            )
