"""Whether the parts of a settings file can be wired as it says. Each check raises ValueError."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from rakebox.sources.box.settings.buses import SWITCH_CHANNELS, Bus, I2cBusSettings, SpiBusSettings
from rakebox.sources.box.settings.sensors import I2cSensor, Sensor, Thermocouple
from rakebox.sources.box.settings.transducers import AnalogGroup, FourByteGroup, Group, SdpGroup


def refuse_repeats(what: str, values: Iterable[object]) -> None:
    for value, count in Counter(values).items():
        if count > 1:
            raise ValueError(f"{what} {value} is used twice")


def check_buses(buses: Mapping[str, Bus], parts: Sequence[Group | Sensor]) -> None:
    for part in parts:
        if part.bus not in buses:
            raise ValueError(f"there is no bus '{part.bus}'")
        if buses[part.bus].kind not in (kinds := _bus_kinds(part)):
            raise ValueError(f"a {part.chip} needs a bus of kind {' or '.join(kinds)}")
    for name, bus in buses.items():
        own = [part for part in parts if part.bus == name]
        if isinstance(bus, SpiBusSettings):
            _check_decoders(name, bus, [part for part in own if isinstance(part, FourByteGroup)])
        elif isinstance(bus, I2cBusSettings):
            _check_addresses(name, bus, own)


def _bus_kinds(part: Group | Sensor) -> tuple[str, ...]:
    if isinstance(part, Thermocouple):
        return ("soft_spi",)
    return ("spi", "i2c") if isinstance(part, FourByteGroup) else ("i2c",)


def _check_decoders(name: str, bus: SpiBusSettings, groups: Sequence[FourByteGroup]) -> None:
    outputs = range(1 << len(bus.address_pins))
    inputs = [each for group in groups for each in group.inputs]
    if not all(each in outputs for each in inputs):
        raise ValueError(f"bus '{name}' can select inputs 0 to {outputs[-1]}")
    refuse_repeats("input", (f"{each} of '{name}'" for each in inputs))


def _places(part: Group | Sensor) -> Iterator[tuple[int, int | None]]:
    """Each chip's address and switch channel."""
    if isinstance(part, AnalogGroup):
        yield from ((address, part.switch_channel) for address in part.addresses)
    elif isinstance(part, FourByteGroup | SdpGroup):
        yield from ((part.address, None if each == "direct" else each) for each in part.inputs)
    elif isinstance(part, I2cSensor):
        yield part.address, part.switch_channel


def _check_addresses(name: str, bus: I2cBusSettings, parts: Sequence[Group | Sensor]) -> None:
    places = [(address, None, "switch") for address in bus.switches] + [
        (address, channel, part.chip) for part in parts for address, channel in _places(part)
    ]
    for index, (address, channel, chip) in enumerate(places):
        if channel is not None and channel >= SWITCH_CHANNELS * len(bus.switches):
            raise ValueError(
                f"bus '{name}' has no switch channel {channel}; list its switches, or for a "
                'transducer with no switch give the input as "direct"'
            )
        # A chip with no switch before it hears everything.
        for other_address, other_channel, other in places[:index]:
            heard = channel == other_channel or None in (channel, other_channel)
            if address == other_address and heard:
                raise ValueError(
                    f"on bus '{name}', a {other} and a {chip} would both answer at {address:#04x}"
                )
