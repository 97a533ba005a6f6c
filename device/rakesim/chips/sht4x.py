"""A Sensirion SHT4x."""

from rakecore.hints import Any, Callable
from rakesim.chips.i2c_chip import I2cChipModel, sensirion_words
from rakesim.world import World

_CONVERSIONS_US = {b"\xfd": 8300, b"\xf6": 4500, b"\xe0": 1600}


class Sht4x(I2cChipModel):
    """The world's fault for "sht4x" may be "garbled"."""

    def __init__(
        self, settings: "dict[str, Any]", world: World, now_us: "Callable[[], int]"
    ) -> None:
        self._feels = "temperature" if "temperature" in settings["measures"] else "box_temperature"
        self._world = world
        self._now_us = now_us
        self._done_us: int | None = None

    def fault(self) -> "str | None":
        return self._world.fault("sht4x")

    def reset(self) -> None:
        self._done_us = None

    def acknowledges(self) -> bool:
        return super().acknowledges() and self._now_us() >= (self._done_us or 0)

    def receive(self, data: bytes) -> None:
        if data in _CONVERSIONS_US:
            self._done_us = self._now_us() + _CONVERSIONS_US[data]

    def reply(self) -> "bytes | None":
        if self._done_us is None:
            return None
        self._done_us = None  # a result can be read only once
        celsius = self._world.value(self._feels + "_k") - 273.15
        percent = self._world.value("relative_humidity_percent")
        shares = ((celsius + 45) / 175, (percent + 6) / 125)
        words = [round(min(max(share, 0), 1) * 65535) for share in shares]
        return sensirion_words(words, self.fault() == "garbled")
