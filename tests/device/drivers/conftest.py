"""The firmware's drivers on the virtual board, in this process and on a simulated clock."""

import struct
import sys
import time

import numpy as np
import pytest

from rakecore.kernel.scaling import NO_COUNT
from rakesim import machine
from rakesim.board import Board

TICKS = 1 << 30
I2C_BYTE_US = 23


class Clock:
    """It starts just before both tick counters wrap."""

    def __init__(self):
        self.us = 1000 * TICKS - 300_000

    def now_us(self):
        return self.us

    def sleep_us(self, microseconds):
        self.us += microseconds

    def install(self, monkeypatch):
        functions = {
            "ticks_us": lambda: self.us % TICKS,
            "ticks_ms": lambda: self.us // 1000 % TICKS,
            "ticks_add": lambda ticks, delta: (ticks + delta) % TICKS,
            "ticks_diff": lambda late, early: (late - early + TICKS // 2) % TICKS - TICKS // 2,
            "sleep_us": self.sleep_us,
            "sleep_ms": lambda milliseconds: self.sleep_us(1000 * milliseconds),
        }
        for name, function in functions.items():
            monkeypatch.setattr(time, name, function, raising=False)


class World:
    def __init__(self):
        self.pressures = np.zeros(96)
        self.faults = {}
        self.values = {
            "p_ref_pa": 96600.0,
            "relative_humidity_percent": 0.0,
            "rotation_deg": 0.0,
            "stem_slope_deg": 0.0,
            **{f"{part}temperature_k": 293.15 for part in ("", "box_", "nozzle_", "wall_")},
        }
        self.fault, self.value = self.faults.get, self.values.get

    def moment(self):
        return 0

    def pressure(self, channel):
        return float(self.pressures[channel])


class Bench:
    """`traffic` lists each I2C transfer as (address, the bytes written or None)."""

    def __init__(self, monkeypatch):
        self.clock, self.world, self.traffic = Clock(), World(), []
        self._monkeypatch = monkeypatch
        self.clock.install(monkeypatch)
        monkeypatch.setitem(sys.modules, "machine", machine)
        for method in ("writeto", "readfrom_into"):
            monkeypatch.setattr(machine.I2C, method, self._charged(getattr(machine.I2C, method)))

    def _charged(self, method):
        def transfer(bus, address, buffer, **options):
            self.traffic.append((address, bytes(buffer) if method.__name__ == "writeto" else None))
            self.clock.us += I2C_BYTE_US * (1 + len(buffer))
            return method(bus, address, buffer, **options)

        return transfer

    def wire(self, settings):
        self._settings = settings.model_dump(mode="json")
        self.board = Board(self._settings, self.world, self.clock.now_us)
        self._monkeypatch.setattr(machine, "board", self.board)
        return self.board

    def boot(self, settings=None):
        """Start or restart the firmware. The chips keep their state."""
        from rakefw.rake import WiredRake

        if settings:
            self.wire(settings)
        self.rake = WiredRake(self._settings, bytearray(16))

    def counts(self, after_ms=1):
        time.sleep_ms(after_ms)
        self.rake.transducers.read()
        return np.frombuffer(self.rake.transducers.counts, "<u2").astype(int)

    def pressures(self, after_ms=1):
        """NaN for a fault, and infinite out of range."""

        def pressure(count, part):
            if count == NO_COUNT:
                return np.nan
            inside = part.lowest <= count <= part.highest
            return (count - part.zero_count) * part.pa_per_count if inside else np.inf

        return np.array(list(map(pressure, self.counts(after_ms), self.rake.transducers.channels)))

    def idle(self, seconds=0.7):
        """The slow values after a while."""
        for _ in range(round(200 * seconds)):
            time.sleep_ms(5)
            self.rake.poll_sensors(1_000_000)
        return self.slow

    @property
    def slow(self):
        names, values = self.rake.ambient.names, self.rake.ambient.values
        return dict(zip(names, struct.unpack(f"<{len(names)}f", values), strict=True))

    @property
    def problems(self):
        return " ".join(self.rake.problems())

    @staticmethod
    def script(chip, replies):
        """Make an I2C chip answer fixed bytes, by what was last written to it; both in hex."""
        heard = [""]
        chip.receive = lambda data: heard.append(data.hex(" ").upper())
        chip.reply = lambda: bytes.fromhex(replies[heard[-1]])


@pytest.fixture
def bench(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    return Bench(monkeypatch)
