"""An I2C bus and its TCA9548A switches. Chips that answer together pull the same line."""

from rakecore.hints import Any
from rakesim.chips.i2c_chip import I2cChipModel
from rakesim.world import World

_FASTEST_HZ = 410000  # 400 kHz, and a divider's rounding
_BITS_LEFT = 7  # of the byte that a chip was sending when the bus stuck


class Switch(I2cChipModel):
    """The world's fault for "switch 0", and so on, may be "absent"."""

    def __init__(self, name: str, world: World) -> None:
        self._name = name
        self._world = world
        self._chosen = 0
        self.connected = 0

    def fault(self) -> "str | None":
        return self._world.fault(self._name)

    def receive(self, data: bytes) -> None:
        self._chosen = data[-1] if data else self._chosen

    def reply(self) -> bytes:
        return bytes((self._chosen,))

    def hear_stop(self) -> None:
        self.connected = self._chosen

    def reset(self) -> None:
        self.connected = self._chosen = 0


class I2cWires:
    """The world's fault for the bus's name may be "stuck" (a chip left in mid-byte, once) or
    "shorted" (the data line). A chip's may be "holds_bus"."""

    def __init__(self, name: str, settings: "dict[str, Any]", world: World) -> None:
        self._name = name
        self._settings = settings
        self._world = world
        self._chips: list[tuple[I2cChipModel, int, int | None]] = []
        self._last_fault: str | None = None
        self._clocks_owed = 0
        self._clock = 1
        self._busy = False
        self._listening: list[I2cChipModel] = []
        self._written = bytearray()
        self._replies: list[list[int]] = []
        self.switches = [
            Switch("switch %d" % index, world) for index in range(len(settings["switches"]))
        ]
        for switch, address in zip(self.switches, settings["switches"]):
            self.attach(switch, address, None)

    def attach(self, chip: I2cChipModel, address: int, switch_channel: "int | None") -> None:
        self._chips.append((chip, address, switch_channel))

    def set_pin(self, pin: int, level: int) -> None:
        if pin == self._settings["scl_pin"]:
            if self._clock and not level and self._clocks_owed:
                self._clocks_owed -= 1
            self._clock = level
        elif pin == self._settings["reset_pin"] and not level:
            for switch in self.switches:
                switch.reset()

    def holds_low(self, pin: int) -> bool:
        return pin == self._settings["sda_pin"] and self.is_held()

    def is_held(self) -> bool:
        fault = self._world.fault(self._name)
        if fault == "stuck" != self._last_fault:
            self._clocks_owed = _BITS_LEFT
        self._last_fault = fault
        by_chip = any(chip.fault() == "holds_bus" for chip, _ in self._connected())
        return by_chip or fault == "shorted" or self._clocks_owed > 0

    def start(self, address: int, reading: bool, hz: float) -> bool:
        """A START and an address. Returns whether any chip acknowledges."""
        self._deliver()
        connected = self._connected() if hz <= _FASTEST_HZ else []
        if self._busy:
            for chip, _ in connected:
                chip.hear_repeated_start()
        self._busy = True
        called = [chip for chip, own in connected if own == address and chip.acknowledges()]
        if not reading:
            self._listening = called
            return bool(called)
        replies = [chip.reply() for chip in called]
        self._replies = [list(reply) for reply in replies if reply is not None]
        return bool(self._replies)

    def write(self, byte: int) -> None:
        self._written.append(byte)

    def read(self) -> int:
        byte = 0xFF
        for reply in self._replies:
            byte &= reply.pop(0) if reply else 0xFF
        return byte

    def stop(self) -> None:
        self._deliver()
        self._busy = False
        for switch in self.switches:
            switch.hear_stop()

    def _deliver(self) -> None:
        for chip in self._listening:
            chip.receive(bytes(self._written))
        self._listening, self._written, self._replies = [], bytearray(), []

    def _connected(self) -> "list[tuple[I2cChipModel, int]]":
        channels = 0
        for index, switch in enumerate(self.switches):
            if switch.connected and switch.fault() != "absent":
                channels |= switch.connected << 8 * index
        return [
            (chip, address)
            for chip, address, channel in self._chips
            if channel is None or channels >> channel & 1
        ]
