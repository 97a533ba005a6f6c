"""The one place where other port numberings become rakebox's.

In rakebox's, p5 is the centre, p2 - p4 grows with yaw and p3 - p1 grows with pitch.
"""

import re
from collections.abc import Sequence
from typing import TypeVar

from rakebox.base.errors import RakeboxError

T = TypeVar("T")

PORT_NAMES = ("p1", "p2", "p3", "p4", "p5")

# What each numbering calls rakebox's p1 to p5. EPA and Aeroprobe agree: 1 is the centre,
# 2 and 3 are the yaw pair, 4 and 5 the pitch pair.
NUMBERINGS = {
    "rakebox": (1, 2, 3, 4, 5),
    "epa": (5, 2, 4, 3, 1),
    "aeroprobe": (5, 2, 4, 3, 1),
}


def port_order(numbering: str) -> tuple[int, ...]:
    """The numbers that rakebox's p1 to p5 have in a named numbering, or in one like "5,2,4,3,1"."""
    if named := NUMBERINGS.get(numbering.strip().lower()):
        return named
    digits = re.sub(r"[\s,;pP]", "", numbering)
    if sorted(digits) != list("12345"):
        raise RakeboxError(
            f"'{numbering}' is not a port numbering. Use {', '.join(NUMBERINGS)}, or list your "
            "numbers for rakebox's p1 to p5, centre last, as in 5,2,4,3,1."
        )
    return tuple(map(int, digits))


def to_rakebox_ports(values: Sequence[T], numbering: str) -> list[T]:
    """rakebox's p1 to p5, from the values of ports 1 to 5 in `numbering`."""
    return [values[number - 1] for number in port_order(numbering)]


def from_rakebox_ports(values: Sequence[T], numbering: str) -> list[T]:
    """Ports 1 to 5 in `numbering`, from the values of rakebox's p1 to p5."""
    order = port_order(numbering)
    return [values[order.index(number)] for number in range(1, 6)]
