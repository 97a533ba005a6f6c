"""A small simulated box for the tests of standalone logging."""

import functools
from pathlib import Path

import numpy as np

from rakebox.sources.box.settings.file import Settings
from rakebox.workflows.calibrate import calibrate

JET = Path(__file__).resolve().parents[2] / "examples" / "jet-calibration.csv"
CARD = {"id": 1, "sck_pin": 10, "mosi_pin": 11, "miso_pin": 12, "select_pin": 13}

# p1 to p5 of scan n are row n, cyclically. Half a count is 0.08 Pa.
ROWS = np.loadtxt(JET, delimiter=",", skiprows=1, usecols=range(5))[20:57]
HALF_COUNT_PA = 0.08


def logging_settings(**logging):
    bus = {"kind": "spi", "id": 0, "sck_pin": 18, "miso_pin": 16, "mosi_pin": 19}
    group = {"chip": "hsc", "bus": "probe", "range_pa": [-1000, 1000], "inputs": [0, 1, 2, 3, 4]}
    return Settings.model_validate(
        {
            "buses": {"probe": {**bus, "address_pins": [2, 3, 4], "enable_pin": 8}},
            "transducers": [group],
            "tips": [{"channels": [0, 1, 2, 3, 4]}],
            "logging": {"button_pin": 22, "led_pin": 25, **logging},
        }
    )


@functools.cache
def jet_calibration(model):
    return calibrate(JET, model=model)


def true_scans(recording):
    """How many scans it holds, all of which must be in order, with none missing and none wrong."""
    count = 0
    for scans in recording:
        numbers = np.arange(count, count + len(scans.number))
        np.testing.assert_array_equal(scans.number, numbers)
        np.testing.assert_allclose(scans.ports_pa(0), ROWS[numbers % len(ROWS)], atol=HALF_COUNT_PA)
        count += len(numbers)
    assert recording.tally.damaged_bytes == recording.tally.lost_scans == 0
    return count
