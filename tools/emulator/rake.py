"""An emulated Pico with the firmware and a calibration already on it."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager

from emulator.pico import BOOT_PATIENCE_S, EmulatedPico, firmware_files
from rakebox.probes.multihole.calibration import Calibration
from rakebox.sources.box.box import Box
from rakebox.sources.box.image import calibration_image
from rakebox.sources.box.settings.file import DEFAULT_PRESET, load_settings
from rakecore.messages import CALIBRATION_FILE

_ANY_SIZE = 1 << 20  # the firmware itself refuses what does not fit


def calibrated_pico(
    calibration: Calibration, other_files: Mapping[str, bytes] = {}, *, start: bool = True
) -> EmulatedPico:
    """The ten-tip rake, as after `install` and `upload`; without `start`, at the prompt."""
    settings = load_settings(DEFAULT_PRESET)
    image = calibration_image(calibration, calibration.tip_names, _ANY_SIZE)
    return EmulatedPico(
        {**firmware_files(settings, start=start), CALIBRATION_FILE: image, **other_files}
    )


@contextmanager
def booted(pico: EmulatedPico) -> Iterator[Box]:
    """A connection to the firmware, once it has started."""
    with closing(Box(pico.port, BOOT_PATIENCE_S)) as box:
        yield box
