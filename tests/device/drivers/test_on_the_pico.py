"""Every driver on the stock MicroPython image, through the emulated Pico's own controllers."""

import json

import numpy as np
import pytest

from emulator.pico import IMAGE_VARIABLE, EmulatedPico, firmware_files, stock_image
from support.wirings import every_chip_settings

pytestmark = [
    pytest.mark.emulated,
    pytest.mark.skipif(stock_image() is None, reason=f"{IMAGE_VARIABLE} is not set"),
]

START = """
import json, struct
from rakefw.rake import WiredRake
rake = WiredRake(json.load(open("settings.json")), bytearray(16))
def read():
    rake.transducers.read()
    counts = struct.unpack("<15H", rake.transducers.counts)
    return [
        None if count == 0xFFFF else (count - part.zero_count) * part.pa_per_count
        for count, part in zip(counts, rake.transducers.channels)
    ]
slow = dict(zip(rake.ambient.names, struct.unpack("<5f", rake.ambient.values)))
print(json.dumps([slow, rake.problems()]))
"""
READ_TWICE = "print(json.dumps([read(), read(), rake.problems()]))"


def test_every_chip_and_a_stuck_bus():
    settings = every_chip_settings()
    felt = np.linspace(-420, 420, 15)
    with EmulatedPico(firmware_files(settings, start=False), settings) as pico:
        pico.air.set_ports(felt.reshape(3, 5))
        pico.air.set_values(
            p_ref_pa=90000, temperature_k=450, relative_humidity_percent=50, rotation_deg=-33
        )
        slow, problems = json.loads(pico.execute(START))
        assert problems == []
        assert slow == pytest.approx(
            {
                "p_ref_pa": 90000,
                "temperature_k": 450,
                "water_fraction": 0.5 * 2339.3 / 90000,
                "box_temperature_k": 293.15,
                "rotation_deg": -33,
            },
            rel=5e-4,
        )

        pico.air.set_faults({"air": "stuck"})
        stuck, freed, problems = json.loads(pico.execute(READ_TWICE))
        assert stuck.count(None) == 1 and problems == []
        assert freed == pytest.approx(felt, abs=0.1)

        pico.air.set_faults({6: "holds_bus", 7: "absent"})
        _, found, problems = json.loads(pico.execute(READ_TWICE))
        assert [index for index, each in enumerate(found) if each is None] == [6, 7]
        assert "switch channel 7" in problems[0]
