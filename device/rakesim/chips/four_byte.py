"""A free-running Honeywell HSC, SSC or ABP, TE MS4525DO or All Sensors DLVR."""

from rakecore.hints import Any, Callable
from rakesim.chips.i2c_chip import I2cChipModel
from rakesim.world import World

_CONVERSION_US = 500
_FRESH, _STALE, _FAULT = 0, 2, 3
_HONEYWELL_COUNTS = {
    "A": (1638.4, 14745.6),
    "B": (819.2, 15564.8),
    "C": (819.2, 13926.4),
    "F": (655.36, 15400.96),
}
_TE_COUNTS = {"A": (1638.3, 14744.7), "B": (819.15, 15563.85)}


class FourByteChip:
    """The world's fault for its channel may be "absent", "low" (data line stuck), "fault"
    (failed self-test) or "stale" (no more conversions)."""

    def __init__(
        self, settings: "dict[str, Any]", channel: int, world: World, now_us: "Callable[[], int]"
    ) -> None:
        table = _TE_COUNTS if settings["chip"] == "ms4525do" else _HONEYWELL_COUNTS
        self._counts = table[settings["transfer"]]
        self._range = settings["range_pa"]
        self._channel = channel
        self._world = world
        self._now_us = now_us
        self._converted_us = -_CONVERSION_US
        self._moment = -1
        self._count = 0
        self.reads = 0

    def frame(self) -> "bytes | None":
        """The four bytes of one read, or None if nothing drives the line."""
        self.reads += 1
        world = self._world
        moment = world.moment()
        fault = world.fault(self._channel)
        if fault == "absent":
            return None
        if fault == "low":
            return bytes(4)
        now = self._now_us()
        status = _STALE
        if fault != "stale" and (
            moment != self._moment or now - self._converted_us >= _CONVERSION_US
        ):
            self._moment, self._converted_us = moment, now
            self._count = self._convert(world.pressure(self._channel))
            status = _FAULT if fault == "fault" else _FRESH
        # 25 °C; the last five bits are undefined.
        return bytes((status << 6 | self._count >> 8, self._count & 0xFF, 0x5F, 0xE0 | now & 0x1F))

    def _convert(self, pressure: float) -> int:
        (low, high), (first, last) = self._range, self._counts
        count = first + (pressure - low) * (last - first) / (high - low)
        return min(max(int(count + 0.5), 0), 16383)


class FourByteSpiChip(FourByteChip):
    def select(self) -> None:
        self._bytes = list(self.frame() or b"")

    def exchange(self, byte: int, hz: float, mode: int) -> "int | None":
        if not self._bytes or mode != 0 or not 50000 <= hz <= 800000:
            return None
        return self._bytes.pop(0)


class FourByteI2cChip(FourByteChip, I2cChipModel):
    _upset = False

    def fault(self) -> "str | None":
        self._world.moment()
        return self._world.fault(self._channel)

    def acknowledges(self) -> bool:
        upset, self._upset = self._upset, False
        return not upset

    def reply(self) -> "bytes | None":
        return self.frame()

    def hear_repeated_start(self) -> None:
        self._upset = True
