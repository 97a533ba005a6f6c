"""The yaw-null needle."""

from rakebox.base import RakeboxError, shown
from rakebox.stack.field.logger import NEEDLE_RATIO, FieldLogger, needle_reach
from rakebox.web.pages.parts import Panel


def show_needle(panel: Panel, logger: FieldLogger) -> None:
    """With no trustworthy reading there is no needle, only the reason."""
    band = needle_reach(NEEDLE_RATIO)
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
        reach=needle_reach(needle.deflection),
        nulled=needle.nulled,
        advice="NULL: hold it" if needle.nulled else f"Turn {needle.turn or 'the probe'}",
        readings=readings.items(),
    )
