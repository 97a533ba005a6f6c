"""A Texas Instruments ADS1115 at the slow end of its clock, and the transducers on its inputs."""

from rakecore.hints import Any, Callable
from rakesim.chips.i2c_chip import I2cChipModel
from rakesim.world import World

_FULL_SCALES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
_RATES = (8, 16, 32, 64, 128, 250, 475, 860)
_PINS = ((0, 1), (0, 3), (1, 3), (2, 3), (0, None), (1, None), (2, None), (3, None))
_IDLE = 0x8000


class Ads1115(I2cChipModel):
    """It converts only in single shots. The world's fault for any of its channels is the chip's,
    but "low" is that transducer's, unpowered."""

    def __init__(
        self, settings: "dict[str, Any]", world: World, now_us: "Callable[[], int]"
    ) -> None:
        self._settings = settings
        self._world = world
        self._now_us = now_us
        self.channels: dict[int, int] = {}  # by pin; the other pins are grounded
        self.reads = 0
        self.reset()

    def fault(self) -> "str | None":
        self._world.moment()
        faults = [self._world.fault(channel) for channel in self.channels.values()]
        return ([fault for fault in faults if fault and fault != "low"] + [None])[0]

    def reset(self) -> None:
        self._registers = [0, 0x8583, 0x8000, 0x7FFF]
        self._pointer = 0
        self._done_us = 0
        self._coming = 0

    def receive(self, data: bytes) -> None:
        self._catch_up()
        self._pointer = data[0] & 3
        if len(data) != 3 or not self._pointer:
            return
        word = data[1] << 8 | data[2]
        if self._pointer != 1:
            self._registers[self._pointer] = word
        elif self._registers[1] & _IDLE and word & 0x8100 == 0x8100:
            self._registers[1] = word & ~_IDLE
            self._done_us = self._now_us() + 25 + 1100000 // _RATES[word >> 5 & 7]
            self._coming = self._convert(word)
        else:
            self._registers[1] = word & ~_IDLE | self._registers[1] & _IDLE

    def reply(self) -> bytes:
        self._catch_up()
        return self._registers[self._pointer].to_bytes(2, "big")

    def _catch_up(self) -> None:
        if not self._registers[1] & _IDLE and self._now_us() >= self._done_us:
            self._registers[0] = self._coming
            self._registers[1] |= _IDLE

    def _convert(self, config: int) -> int:
        plus, minus = _PINS[config >> 12 & 7]
        self.reads += self.channels.get(plus) == 0
        volts = self._volts(plus) - self._volts(minus)
        code = round(volts / _FULL_SCALES_V[config >> 9 & 7] * 32768)
        return min(max(code, -32768), 32767) & 0xFFFF

    def _volts(self, pin: "int | None") -> float:
        if pin not in self.channels or self._world.fault(self.channels[pin]) == "low":
            return 0.0
        (low, high), (first, last) = self._settings["range_pa"], self._settings["range_v"]
        share = (self._world.pressure(self.channels[pin]) - low) / (high - low)
        return first + share * (last - first)
