"""A Bosch BMP280 or BME280, with the trim values of the data sheet's example.

Raw values come from searching the sheet's integer compensation, where the driver uses floats.
"""

import struct

from rakecore.hints import Any, Callable
from rakesim.chips.i2c_chip import I2cChipModel
from rakesim.world import World

_T = (27504, 26435, -1000)
_P = (36477, -10685, 3024, 2855, 140, -7, 15500, -14600, 6000)
_H = (75, 362, 0, 313, 50, 30)
_SAMPLES = (0, 1, 2, 4, 8, 16, 16, 16)
_START_US = 2000


def _fine(raw: int) -> int:
    linear = ((raw >> 3) - (_T[0] << 1)) * _T[1] >> 11
    return linear + ((((raw >> 4) - _T[0]) ** 2 >> 12) * _T[2] >> 14)


def _pascals(raw: int, fine: int) -> float:
    x = fine - 128000
    offset = x * x * _P[5] + (x * _P[4] << 17) + (_P[3] << 35)
    gain = ((1 << 47) + (x * x * _P[2] >> 8) + (x * _P[1] << 12)) * _P[0] >> 33
    p = (((1048576 - raw) << 31) - offset) * 3125 // gain
    return ((p + (_P[8] * (p >> 13) ** 2 >> 25) + (_P[7] * p >> 19) >> 8) + (_P[6] << 4)) / 256


def _percent(raw: int, fine: int) -> float:
    x = fine - 76800
    offset = (raw << 14) - (_H[3] << 20) - _H[4] * x + 16384 >> 15
    gain = (((x * _H[5] >> 10) * ((x * _H[2] >> 11) + 32768) >> 10) + 2097152) * _H[1] + 8192 >> 14
    h = offset * gain
    return (h - (((h >> 15) ** 2 >> 7) * _H[0] >> 4) >> 12) / 1024


def _search(reaches: "Callable[[int], bool]", bits: int) -> int:
    """The highest raw value that does not yet reach the wanted one."""
    raw = 0
    for bit in range(bits - 1, -1, -1):
        if not reaches(raw | 1 << bit):
            raw |= 1 << bit
    return raw


class Bmp280(I2cChipModel):
    """It converts only in forced mode. The world's fault for its name may be "stale"."""

    def __init__(
        self, settings: "dict[str, Any]", world: World, now_us: "Callable[[], int]"
    ) -> None:
        self._name = settings["chip"]
        self._feels = "temperature" if "temperature" in settings["measures"] else "box_temperature"
        self._world = world
        self._now_us = now_us
        self.identity = 0x60 if self._name == "bme280" else 0x58
        self.reset()

    def fault(self) -> "str | None":
        return self._world.fault(self._name)

    def reset(self) -> None:
        self._registers = registers = bytearray(256)
        registers[0x88:0xA0] = struct.pack("<HhhHhhhhhhhh", *(_T + _P))
        registers[0xA1] = _H[0]
        nibbles = (_H[3] >> 4, _H[3] & 15 | (_H[4] & 15) << 4, _H[4] >> 4)
        registers[0xE1:0xE8] = struct.pack("<hBBBBb", *(_H[1:3] + nibbles + _H[5:]))
        registers[0xF7:0xFF] = b"\x80\0\0\x80\0\0\x80\0"
        self._pointer = 0
        self._humidity_samples = 0
        self._done_us: int | None = None
        self._ready_us = 0

    def acknowledges(self) -> bool:
        return super().acknowledges() and self._now_us() >= self._ready_us

    def receive(self, data: bytes) -> None:
        self._pointer = data[0]
        for at in range(0, len(data) - 1, 2):  # writes come in pairs
            register, value = data[at], data[at + 1]
            if (register, value) == (0xE0, 0xB6):
                self.reset()
                self._ready_us = self._now_us() + _START_US
            elif register in (0xF2, 0xF4, 0xF5):
                self._registers[register] = value
            if register == 0xF4:
                self._start(value)

    def reply(self) -> bytes:
        done_us = self._done_us
        if done_us is not None and self._now_us() >= done_us and self.fault() != "stale":
            self._finish()
        self._registers[0xD0] = self.identity
        self._registers[0xF3] = 0 if self._done_us is None else 8
        return bytes(self._registers[self._pointer :])

    def _start(self, control: int) -> None:
        self._humidity_samples = _SAMPLES[self._registers[0xF2] & 7]
        if control & 3 in (1, 2):
            samples = _SAMPLES[control >> 5] + _SAMPLES[control >> 2 & 7] + self._humidity_samples
            pauses = 1 + bool(self._humidity_samples)
            self._done_us = self._now_us() + 1250 + 2300 * samples + 575 * pauses

    def _finish(self) -> None:
        registers, world = self._registers, self._world
        self._done_us = None
        registers[0xF4] &= 0xFC
        celsius, pascals = world.value(self._feels + "_k") - 273.15, world.value("p_ref_pa")
        temperature = _search(lambda raw: _fine(raw) > 5120 * celsius, 20)
        fine = _fine(temperature)
        pressure = _search(lambda raw: _pascals(raw, fine) < pascals, 20)
        if registers[0xF4] >> 2 & 7:
            registers[0xF7:0xFA] = (pressure << 4).to_bytes(3, "big")
        if registers[0xF4] >> 5:
            registers[0xFA:0xFD] = (temperature << 4).to_bytes(3, "big")
        if self._humidity_samples:
            percent = world.value("relative_humidity_percent")
            humidity = _search(lambda raw: _percent(raw, fine) > percent, 16)
            registers[0xFD:0xFF] = humidity.to_bytes(2, "big")
