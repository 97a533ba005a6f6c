"""Which calibrated tip sits at which of a box's positions."""

from collections.abc import Callable, Sequence

from rakebox.base import RakeboxError, option, warn

UNNAMED_TIP = "probe"  # what a calibration calls the tip of a table that names none
VACANT = "-"  # in a list of places, a position that gets no tip


def position_names(names: Sequence[str | None]) -> list[str]:
    """A position without a name goes by its number, from 1."""
    return [
        name or (f"position {number}" if str(number) in names else str(number))
        for number, name in enumerate(names, 1)
    ]


def assign_tips(
    positions: Sequence[str | None],
    calibrated: Sequence[str],
    placed: Sequence[str] = (),
    how: str = "tips",
    say: Callable[[str], None] = warn,
) -> list[str | None]:
    """The calibrated tip for each position, or None. `positions` has the names known so far.

    The user's own `placed` names hold if there are any; `how` is the option that gives them.
    Otherwise a tip goes to the position of its name or number. The tips left over go, in order, to
    the positions without a name, but only if they fill them: else a tip might take another's place.
    A lone probe without a name of its own goes to the first. `say` hears of such guesses.
    """
    if placed:
        names_given = tips_in_order(placed, len(positions), calibrated, how)
        moved = [n for n, had in zip(names_given, positions, strict=True) if n and had and n != had]
        if moved and len(placed) < len(positions):
            say(
                f"Tip {', '.join(moved)} takes the position of another. The box had: "
                f"{', '.join(position_names(positions))}. Write {VACANT} to pass a position over."
            )
        return names_given
    names = position_names(positions)
    assigned = [name if name in calibrated else None for name in names]
    unplaced = [name for name in calibrated if name not in assigned]
    free = [at for at, name in enumerate(positions) if not name and not assigned[at]]
    listed, remedy = ", ".join(unplaced), f"Name the tip at each position with {option(how)}"
    if not unplaced:
        return assigned
    if not any(assigned) and any(positions):
        raise RakeboxError(
            f"The box's tips ({', '.join(names)}) are not the calibration's ({listed}). Use the "
            f"right calibration, or place its tips with {option(how)}."
        )
    if not free:
        warn(f"The box has no position for the calibrated tips {listed}. {remedy} to use them.")
        return assigned
    if list(calibrated) == [UNNAMED_TIP] and len(free) > 1:
        say(f"The one calibrated probe is taken to sit at position 1. {remedy} if not.")
        free = free[:1]
    if len(unplaced) != len(free):
        raise RakeboxError(
            f"Nothing says where the calibrated tips {listed} sit: the box has "
            f"{len(free)} position{'s' * (len(free) > 1)} without a name. {remedy}, in order, and "
            f"write {VACANT} for a position to pass over."
        )
    if any(assigned):
        places = ", ".join(f"{name} at {at + 1}" for name, at in zip(unplaced, free, strict=True))
        say(f"The positions without a name take the other tips: {places}. {remedy} if not.")
    for name, at in zip(unplaced, free, strict=True):
        assigned[at] = name
    return assigned


def tips_in_order(
    placed: Sequence[str], positions: int, calibrated: Sequence[str], how: str
) -> list[str | None]:
    if len(placed) > positions:
        raise RakeboxError(
            f"The box has {positions} tips, fewer than these {len(placed)}: {', '.join(placed)}. "
            f"Choose with {option(how)}."
        )
    names = [None if name == VACANT and name not in calibrated else name for name in placed]
    given = [name for name in names if name is not None]
    if unknown := [name for name in given if name not in calibrated]:
        raise RakeboxError(
            f"The calibration has no tip '{unknown[0]}'. Choose from: {', '.join(calibrated)}; "
            f"or write {VACANT} for a position to pass over."
        )
    if not given:
        raise RakeboxError(f"No tip is placed. Name at least one with {option(how)}.")
    if len(set(given)) < len(given):
        raise RakeboxError("A tip is named twice. One probe can sit at only one position.")
    return [*names, *[None] * (positions - len(names))]
