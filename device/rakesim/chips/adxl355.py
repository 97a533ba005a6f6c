"""An Analog Devices ADXL355 on I2C, fixed to the probe's stem."""

import math

from rakecore.hints import Any, Callable
from rakesim.chips.i2c_chip import I2cChipModel
from rakesim.world import World

_STATUS, _DATA, _FILTER, _RANGE, _POWER, _RESET = 0x04, 0x08, 0x28, 0x2C, 0x2D, 0x2F


class Adxl355(I2cChipModel):
    """At a rotation of zero, the axis after the stem's (x, y, z, x) points up."""

    def __init__(
        self, settings: "dict[str, Any]", world: World, now_us: "Callable[[], int]"
    ) -> None:
        self._axis = settings["axis"]
        self._world = world
        self._now_us = now_us
        self.offsets_g = (0.0, 0.0, 0.0)
        self.reset()

    def fault(self) -> "str | None":
        return self._world.fault("adxl355")

    def reset(self) -> None:
        self._registers = bytearray(0x30)
        self._registers[:3] = b"\xad\x1d\xed"
        self._registers[_RANGE] = 0x81
        self._registers[_POWER] = 1  # standby
        self._pointer = 0
        self._fetched_us = 0

    def receive(self, data: bytes) -> None:
        self._pointer = data[0]
        for register, value in enumerate(data[1:], data[0]):
            if (register, value) == (_RESET, 0x52):
                self.reset()
            elif register == _POWER or (register >= 0x1E and self._registers[_POWER] & 1):
                self._registers[register] = value
                self._fetched_us = self._now_us()

    def reply(self) -> bytes:
        registers, now = self._registers, self._now_us()
        period_us = 250 << (registers[_FILTER] & 15)
        registers[_STATUS] = int(not registers[_POWER] & 1 and now - self._fetched_us >= period_us)
        if registers[_STATUS] and self._pointer == _DATA:
            self._fetched_us = now
            counts_per_g = 512000 >> (registers[_RANGE] & 3)
            passed = not registers[_FILTER] & 0x70  # a high-pass filter removes gravity
            for axis, g in enumerate(self._gravity()):
                count = round((g + self.offsets_g[axis]) * passed * counts_per_g) & 0xFFFFF
                registers[_DATA + 3 * axis : _DATA + 3 * axis + 3] = (count << 4).to_bytes(3, "big")
        return bytes(registers[self._pointer :])

    def _gravity(self) -> "list[float]":
        """The upward direction in the chip's axes, which turns against the chip."""
        sense = -1 if self._axis[0] == "-" else 1
        turn = -sense * math.radians(self._world.value("rotation_deg"))
        slope = math.radians(self._world.value("stem_slope_deg"))
        level = math.cos(slope)
        parts = [sense * math.sin(slope), level * math.cos(turn), level * math.sin(turn)]
        stem = "xyz".index(self._axis[-1])
        return [parts[(axis - stem) % 3] for axis in range(3)]
