"""A Sensirion SDP3x or SDP8xx."""

from rakecore.hints import Any, Callable
from rakesim.chips.i2c_chip import I2cChipModel, sensirion_words
from rakesim.world import World

_SCALES = {125: 240, 500: 60, 1500: 20}
_STOP = b"\x3f\xf9"
_CONTINUOUS = (b"\x36\x15", b"\x36\x1e")
_STOPPING_US = 500
_FIRST_RESULT_US = 8000
_SETTLED_US = 20000
_UPDATE_US = 500


class Sdp(I2cChipModel):
    """The world's fault for its channel may be "garbled"."""

    def __init__(
        self, settings: "dict[str, Any]", channel: int, world: World, now_us: "Callable[[], int]"
    ) -> None:
        self._channel = channel
        self._world = world
        self._now_us = now_us
        self._deaf_until_us = 0
        self._read_us = 0
        self.scale = _SCALES[int(settings["range_pa"][1])]
        self.started_us: int | None = None
        self.misuses = 0  # commands other than Stop while it measures
        self.reads = 0

    def fault(self) -> "str | None":
        self._world.moment()
        return self._world.fault(self._channel)

    def reset(self) -> None:
        self.started_us = None

    def acknowledges(self) -> bool:
        return super().acknowledges() and self._now_us() >= self._deaf_until_us

    def receive(self, data: bytes) -> None:
        if data == _STOP:
            self.started_us = None
            self._deaf_until_us = self._now_us() + _STOPPING_US
        elif self.started_us is not None:
            self.misuses += 1
        elif data in _CONTINUOUS:
            self.started_us = self._now_us()

    def reply(self) -> "bytes | None":
        now, world = self._now_us(), self._world
        if self.started_us is None or now - self.started_us < _FIRST_RESULT_US:
            return None
        if now // _UPDATE_US == self._read_us // _UPDATE_US:
            return None
        self._read_us = now
        self.reads += 1
        reading = world.pressure(self._channel) * world.value("p_ref_pa") / 96600
        if now - self.started_us < _SETTLED_US:
            reading *= 1.04
        word = min(max(round(reading * self.scale), -32768), 32767)
        return sensirion_words([word, 25 * 200, self.scale], self.fault() == "garbled")
