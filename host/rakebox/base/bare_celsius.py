"""A temperature without a unit is in °C, which someone who asks for US units may not expect."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rakebox.base.errors import warn

_expects_fahrenheit = ContextVar("expects_fahrenheit", default=False)


@contextmanager
def expecting_units(units: str | None) -> Iterator[None]:
    """For an interface to put around the reading of inputs, with the units asked of the output."""
    token = _expects_fahrenheit.set(units == "us")
    try:
        yield
    finally:
        _expects_fahrenheit.reset(token)


def doubt_bare_celsius(what: str, as_fahrenheit: str, as_celsius: str) -> None:
    """Warn if US units are expected. The last two arguments show how to state either unit."""
    if _expects_fahrenheit.get():
        warn(
            f"{what} has no unit, so it is read as °C even with US units. For °F write "
            f"{as_fahrenheit}; for °C, {as_celsius}."
        )
