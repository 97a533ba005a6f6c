"""The lasting causes of doubt about readings, most of them states of the instrument.

A mark is stored as its name and one figure, and is put into words only when it is shown.
"""

from typing import Literal, TypeAlias

from rakebox.base import option

Mark: TypeAlias = Literal[
    "never_zeroed",  # the largest offset that a part may have, in Pa
    "partly_zeroed",  # the same, of the channels without a zero
    "forced_zero",
    "old_zero",  # its age in hours
    "zero_temperature",  # how far the box is from the zero's temperature, in K
    "through_flow",
    "lost_scans",  # in percent of those due
    "borrowed_gas",  # how many rows took their gas's state from the others
]
UNZEROED: tuple[Mark, ...] = ("never_zeroed", "partly_zeroed")
OF_THE_ZERO: tuple[Mark, ...] = (*UNZEROED, "forced_zero", "old_zero", "zero_temperature")

_ZERO = "Run `rakebox zero` in still air."


def mark_sentence(mark: Mark, figure: float = 1) -> str:
    age = f"{figure:.0f} hours" if figure < 48 else f"{figure / 24:.0f} days"
    return {
        "never_zeroed": f"The box was never zeroed, so a pressure may be off by {figure:g} Pa. "
        + _ZERO,
        "partly_zeroed": f"Some channels were never zeroed, and may be off by {figure:g} Pa. "
        "`rakebox status` names them.",
        "forced_zero": f"The zero was forced while the air seemed to move. {_ZERO}",
        "old_zero": f"The zero was {age} old, and may have drifted. {_ZERO}",
        "zero_temperature": f"The zero was taken at a temperature {figure:.0f} K from the box's "
        "during the readings, and may have drifted. Zero the box at its working temperature.",
        "through_flow": "SDP sensors let air through, so fine tubes and a probe's bores can lose "
        "most of the pressure. Use membrane transducers, or calibrate probe, tubes and sensors as "
        f"one unit, with {option('keep_suspect_rows', True)}.",
        "borrowed_gas": f"On {figure:g} of the rows imported, the temperature or the reference "
        "pressure was empty, and the others' median stands in. Fill them in, and import again.",
        "lost_scans": f"Up to {figure:.2g} % of the scans were lost.",
    }[mark]
