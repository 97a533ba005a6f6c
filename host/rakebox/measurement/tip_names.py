"""Which calibrated tip sits at which of a box's positions."""

from collections.abc import Sequence

from rakebox.base import RakeboxError, option, warn


def position_names(names: Sequence[str | None]) -> list[str]:
    """A position without a name goes by its number, from 1."""
    return [
        name or (f"position {number}" if str(number) in names else str(number))
        for number, name in enumerate(names, 1)
    ]


def assign_tips(positions: Sequence[str | None], calibrated: Sequence[str]) -> list[str | None]:
    """The calibrated tip for each position, or None.

    Positions match by name or number. Where none does and none has a name, the tips are taken in
    the calibration's order.
    """
    names = position_names(positions)
    if set(names) & set(calibrated):
        if unused := [name for name in calibrated if name not in names]:
            warn(f"The box has no position for the calibrated tips {', '.join(unused)}.")
        return [name if name in calibrated else None for name in names]
    if any(positions):
        raise RakeboxError(
            f"The box's tips ({', '.join(names)}) are not the calibration's "
            f"({', '.join(calibrated)}). Use the right calibration, or place its tips with "
            f"{option('tips')}."
        )
    return tips_in_order(calibrated, len(positions))


def tips_in_order(names: Sequence[str], positions: int) -> list[str | None]:
    if len(names) > positions:
        raise RakeboxError(
            f"The box has {positions} tips, fewer than these {len(names)}: {', '.join(names)}. "
            f"Choose with {option('tips')}."
        )
    if len(set(names)) < len(names):
        raise RakeboxError("A tip is named twice. One probe can sit at only one position.")
    return [*names, *[None] * (positions - len(names))]
