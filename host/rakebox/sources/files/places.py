"""Which positions of a box's readings are read, and as which tips."""

from collections.abc import Callable, Sequence

from rakebox.base import RakeboxError, option
from rakebox.measurement.tip_names import VACANT, assign_tips, position_names
from rakebox.sources.files.options import ReadOptions


def kept_positions(
    own: Sequence[str], names: Sequence[str | None], say: Callable[[str], None]
) -> dict[int, str]:
    """`own` are the box's names, and `names` the calibrated tips at the same positions."""
    if unused := [each for each, name in zip(own, names, strict=True) if name is None]:
        say(f"Tips without a calibration are left out: {', '.join(unused)}.")
    return {position: name for position, name in enumerate(names) if name is not None}


def positions_to_read(
    given: Sequence[str | None],
    options: ReadOptions,
    calibrated: Sequence[str],
    say: Callable[[str], None],
) -> dict[int, str]:
    """`given` has each position's name on the box, or None. `say` hears of any guess."""

    def assigned() -> list[str | None]:
        known = calibrated or [name for name in options.tips if name != VACANT]
        return assign_tips(given, known, options.tips, "ReadOptions.tips", say)

    names = position_names(given)
    if 0 < len(options.tips) < len(names) and any(given):
        raise RakeboxError(
            f"The box had the tips {', '.join(names)}. Give {option('ReadOptions.tips')} a name or "
            f"{VACANT} for each of them, or read one with {option('ReadOptions.tip')}."
        )
    if options.tip is None and options.tips:
        return {position: name for position, name in enumerate(assigned()) if name}
    if options.tip is None:
        return kept_positions(names, assigned(), say) if calibrated else dict(enumerate(names))
    if options.tips:
        names = [name or VACANT for name in assigned()]
    if options.tip in names:
        return {names.index(options.tip): options.tip}
    if len(names) == 1:
        return {0: options.tip}
    raise RakeboxError(
        f"The recording has no tip '{options.tip}'. It has: {', '.join(names)}. To say where a tip "
        f"sits, use {option('ReadOptions.tips')}."
    )
