"""The yaw-null needle."""

import math

from rakebox.base.errors import RakeboxError
from rakebox.base.named_units import shown
from rakebox.stack.field.logger import NEEDLE_RATIO, FieldLogger, Needle
from rakebox.web.pages.parts import Panel


def show_needle(panel: Panel, logger: FieldLogger) -> None:
    """With no trustworthy reading there is no needle, only the reason."""
    band = _reach(NEEDLE_RATIO)
    try:
        needle = logger.needle()
    except RakeboxError as error:
        panel.show(band=band, reach=None, nulled=False, advice=str(error), readings=())
        return
    readings = {
        "P2-P3": shown("pa", needle.dp23_pa, logger.units),
        "P1-P2": shown("pa", needle.dp12_pa, logger.units),
        "Angle": shown("deg", needle.angle_deg, logger.units),
    }
    panel.show(
        band=band,
        reach=_reach(needle.deflection),
        nulled=needle.nulled,
        advice=_advice(needle),
        readings=readings.items(),
    )


def _reach(deflection: float) -> float:
    """A square root, so that the scale is finest at the null."""
    return math.copysign(math.sqrt(abs(deflection)), deflection)


def _advice(needle: Needle) -> str:
    if needle.nulled:
        return "NULL: hold it"
    if needle.turn_deg is None:
        return "Turn the probe"
    way = "clockwise" if needle.turn_deg > 0 else "anticlockwise"
    return f"Turn {abs(needle.turn_deg):.1f}° {way}"
