"""A connected box."""

from collections.abc import Callable, Sequence

from rakebox.base import RakeboxError
from rakebox.measurement.tip_names import assign_tips, tips_in_order
from rakebox.probes.multihole import Calibration
from rakebox.probes.multihole.models.registry import MODELS
from rakebox.sources.box.client import BoxClient
from rakebox.sources.box.image import calibration_image
from rakebox.sources.box.zero import zero_box
from rakecore import messages


class Box(BoxClient):
    """A connected box. `connect` makes one and closes it. Use it from one thread at a time.

    Args:
        port: A device or a pyserial URL. None finds the one attached box.
        patience_s: How long to wait for its first answer, in seconds.

    Example:
        >>> with rakebox.connect("virtual") as box:
        ...     scans = box.measure(0.1, rate_hz=100)
        >>> len(scans), len(box.tip_names), "logs" in box.abilities
        (10, 10, True)
    """

    def zero(self) -> None:
        zero_box(self)

    def upload(
        self,
        calibration: Calibration,
        *,
        tips: Sequence[str] = (),
        progress: Callable[[float], None] | None = None,
    ) -> None:
        """Store a calibration on the box, unless it has this one already.

        `tips` names the calibrated tip at each position, in order. Without it they are matched by
        the names in the settings, or else taken in the calibration's order. `progress` is called
        with the share sent.
        """
        self.require("upload")
        model = calibration.tips[0].model.kind
        if f"model_{model}" not in self.abilities or MODELS[model].box_table is None:
            raise RakeboxError(
                f"This box cannot run the {model} model. Record without it and reduce on this "
                "computer, or calibrate with another model."
            )
        positions = [tip.name for tip in self.layout.settings.tips]
        held = self.layout.calibration
        if tips:
            names = tips_in_order(tips, len(positions))
        elif held and all(name in calibration.tip_names for name in filter(None, held["tips"])):
            names = self._keeping_places(held["tips"], positions, calibration)
        else:
            names = assign_tips(positions, calibration.tip_names)
        if held and (held["identity"], held["tips"]) == (calibration.identity, names):
            return
        image = calibration_image(calibration, names, self.hello["calibration_capacity"])
        self.write_file(messages.CALIBRATION_FILE, image, progress)
        if (self.layout.calibration or {}).get("identity") != calibration.identity:
            raise RakeboxError(f"The upload did not take: {' '.join(self.hello['problems'])}")

    @staticmethod
    def _keeping_places(
        held: list[str | None], positions: list[str | None], calibration: Calibration
    ) -> list[str | None]:
        """Probes stay where an earlier upload placed them, unless new ones come to free places."""
        newcomers = set(calibration.tip_names) - set(held)
        if newcomers and None in held:
            return assign_tips(positions, calibration.tip_names)
        return held
