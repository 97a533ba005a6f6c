"""Parts of messages: an option as its reader would give it, and numbers in words."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import groupby
from typing import TypeAlias

# Takes an option's name in Python, and the value to suggest or None.
Speller: TypeAlias = Callable[[str, object], str]


def _as_argument(name: str, value: object) -> str:
    owner, _, keyword = name.rpartition(".")
    argument = f"{keyword}={'...' if value is None else repr(value)}"
    return f"`{owner}({argument})`" if owner else f"`{argument}`"


# A process serves one interface at a time, on all of its threads.
_spellers: list[Speller] = [_as_argument]


def option(name: str, value: object = None) -> str:
    """How the reader of a message sets an option: as an argument, a flag or a field of the page.

    `name` is the keyword in Python, after its class if it has one: "ReadOptions.p_ref_pa".
    """
    return _spellers[-1](name, value)


@contextmanager
def options_spelled_by(speller: Speller) -> Iterator[None]:
    """For an interface to put around its calls of the library."""
    _spellers.append(speller)
    try:
        yield
    finally:
        _spellers.pop()


def in_runs(numbers: Iterable[int], between: str = " to ", most: int = 12) -> str:
    """Whole numbers for a message, as in "3, 7 to 9". Only the first `most` runs are listed."""
    places = enumerate(sorted(set(numbers)))
    runs = [[n for _, n in run] for _, run in groupby(places, lambda pair: pair[1] - pair[0])]
    words = [f"{run[0]}{between}{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    untold = sum(map(len, runs[most:]))
    return ", ".join(words[:most]) + (f" and {untold} more" if untold else "")


def size_text(size_bytes: int) -> str:
    for unit, scale in (("GB", 1e9), ("MB", 1e6)):
        if size_bytes >= scale:
            return f"{size_bytes / scale:.1f} {unit}"
    return f"{size_bytes / 1e3:.0f} kB"


def duration_text(seconds: float) -> str:
    for unit, scale in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * scale:
            return f"{seconds / scale:.1f} {unit}"
    return f"{seconds:.0f} s"


def time_text(unix_s: float | None, otherwise: str) -> str:
    """In this computer's time zone."""
    return f"{datetime.fromtimestamp(unix_s):%Y-%m-%d %H:%M}" if unix_s else otherwise
