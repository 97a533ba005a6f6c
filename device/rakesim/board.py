"""The chips that a settings file describes, wired up. Serves `machine` and the emulated Pico."""

from rakecore.hints import Any, Callable
from rakesim.chips.ads1115 import Ads1115
from rakesim.chips.adxl355 import Adxl355
from rakesim.chips.bmp280 import Bmp280
from rakesim.chips.four_byte import FourByteI2cChip, FourByteSpiChip
from rakesim.chips.max31856 import Max31856
from rakesim.chips.sdp import Sdp
from rakesim.chips.sht4x import Sht4x
from rakesim.i2c_wires import I2cWires
from rakesim.spi_wires import SelectPinWires, SpiWires
from rakesim.world import World

_I2C_SENSORS = {"bmp280": Bmp280, "bme280": Bmp280, "sht4x": Sht4x, "adxl355": Adxl355}


class Board:
    def __init__(
        self, settings: "dict[str, Any]", world: World, now_us: "Callable[[], int]"
    ) -> None:
        self._world = world
        self._now_us = now_us
        self._button = settings["logging"]["button_pin"]
        self.levels: dict[int, int] = {}  # that the firmware drives, by pin
        self.wires: dict[str, Any] = {}  # by the bus's name
        self.spi: dict[int, Any] = {}  # by controller
        self.i2c: dict[int, I2cWires] = {}
        self.soft_spi: dict[int, SelectPinWires] = {}  # by clock pin
        self.transducers: list[Any] = []  # the chip of each channel
        self.sensors: list[Any] = []
        for name, bus in settings["buses"].items():
            self._add_bus(name, bus)
        for group in settings["transducers"]:
            self._add_transducers(group, self.wires[group["bus"]])
        for sensor in settings["sensors"]:
            self._add_sensor(sensor, self.wires[sensor["bus"]])
        card = settings["logging"]["card"]
        if card:
            from rakesim.chips.sd_card import SdCardModel

            image = world.folder + "card.img"
            self.spi[card["id"]] = SdCardModel(
                card["select_pin"], image, lambda: world.fault("card"), now_us
            )
        self._listeners = [
            wires for kind in (self.spi, self.i2c, self.soft_spi) for wires in kind.values()
        ]

    @property
    def passes(self) -> int:
        """How often the first transducer has been read."""
        return self.transducers[0].reads

    def set_pin(self, pin: int, level: int) -> None:
        self.levels[pin] = level
        for wires in self._listeners:
            wires.set_pin(pin, level)

    def level(self, pin: int) -> int:
        """Every line is pulled up. The world's fault "button" may be "pressed"."""
        if pin == self._button and self._world.fault("button") == "pressed":
            return 0
        if any(wires.holds_low(pin) for wires in self.i2c.values()):
            return 0
        return self.levels.get(pin, 1)

    def _add_bus(self, name: str, bus: "dict[str, Any]") -> None:
        if bus["kind"] == "spi":
            self.wires[name] = self.spi[bus["id"]] = SpiWires(bus)
        elif bus["kind"] == "i2c":
            self.wires[name] = self.i2c[bus["id"]] = I2cWires(name, bus, self._world)
        else:
            self.wires[name] = self.soft_spi[bus["sck_pin"]] = SelectPinWires()

    def _add_transducers(self, group: "dict[str, Any]", wires: Any) -> None:
        world, now_us = self._world, self._now_us
        if group["chip"] == "ads1115":
            self._add_converters(group, wires)
            return
        for place in group["inputs"]:
            channel = len(self.transducers)
            chip: Any
            if isinstance(wires, SpiWires):
                chip = wires.chips[place] = FourByteSpiChip(group, channel, world, now_us)
            else:
                model = Sdp if group["chip"].startswith("sdp") else FourByteI2cChip
                chip = model(group, channel, world, now_us)
                wires.attach(chip, group["address"], None if place == "direct" else place)
            self.transducers.append(chip)

    def _add_converters(self, group: "dict[str, Any]", wires: I2cWires) -> None:
        chips = [Ads1115(group, self._world, self._now_us) for _ in group["addresses"]]
        for chip, address in zip(chips, group["addresses"]):
            wires.attach(chip, address, group["switch_channel"])
        for number in group["inputs"]:
            index, pin = divmod(number * (2 if group["differential"] else 1), 4)
            chips[index].channels[pin] = len(self.transducers)
            self.transducers.append(chips[index])

    def _add_sensor(self, sensor: "dict[str, Any]", wires: Any) -> None:
        chip: Any
        if sensor["chip"] == "max31856":
            chip = wires.chips[sensor["select_pin"]] = Max31856(sensor, self._world, self._now_us)
        else:
            chip = _I2C_SENSORS[sensor["chip"]](sensor, self._world, self._now_us)
            wires.attach(chip, sensor["address"], sensor["switch_channel"])
        self.sensors.append(chip)
