"""Logging with no host, and downloading, on the emulated Pico's own flash and on a card."""

import json
from pathlib import Path

import numpy as np
import pytest

from emulator.pico import EmulatedPico, firmware_files
from rakebox.sources.box.image import calibration_image
from rakebox.sources.box.recording.reader import Recording
from support.logging_box import CARD, HALF_COUNT_PA, ROWS, jet_calibration, logging_settings

pytestmark = pytest.mark.emulated


@pytest.mark.parametrize(
    ("card", "folder"), [(None, "logs"), (CARD, "/sd/logs")], ids=["flash", "card"]
)
def test_a_log_from_power_on_is_downloaded_and_then_closed_by_ctrl_c(rakebox, card, folder):
    settings = logging_settings(at_power_on=True, rate_hz=50, average=1, flush_s=0.2, card=card)
    calibration = jet_calibration("classic")
    image = calibration_image(calibration, calibration.tip_names, 1 << 16)
    with EmulatedPico(firmware_files(settings) | {"calibration.bin": image}, settings) as pico:
        pico.air.set_ports(ROWS[:1])
        while pico.board.passes < 10:
            pico.wait(0.02)
        assert pico.board.levels[settings.logging.led_pin]
        (log,) = json.loads(rakebox("download", "--port", pico.port, "--json").stdout)["logs"]
        whole = bytes.fromhex(
            pico.execute(f"print(open('{folder}/{log['name']}', 'rb').read().hex())")
        )
        made = pico.board.passes

    copy = Path(log["path"])
    assert log["running"] and whole.startswith(copy.read_bytes())
    assert sum(len(scans.number) for scans in Recording(copy)) >= 10
    copy.write_bytes(whole)
    recording = Recording(copy)
    ports_pa = np.concatenate([scans.ports_pa(0) for scans in recording])
    assert recording.tally.ended_cleanly and len(ports_pa) == made
    np.testing.assert_allclose(ports_pa - ROWS[0], 0, atol=HALF_COUNT_PA)
