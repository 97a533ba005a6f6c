"""The "buses" part of the settings."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from rakebox.base import Record

SWITCH_CHANNELS = 8


def _from_hex(value: object) -> object:
    """JSON has no hexadecimal numbers, and data sheets give nothing else."""
    return int(value, 16) if isinstance(value, str) and value.lower().startswith("0x") else value


def _not_empty(items: tuple[object, ...]) -> tuple[object, ...]:
    if not items:
        raise ValueError("the list is empty")
    return items


# `min_length` would also call a list empty when its only item has a fault.
NOT_EMPTY = AfterValidator(_not_empty)
PinNumber = Annotated[int, Field(ge=0, le=48)]
Address = Annotated[int, BeforeValidator(_from_hex)]


def check_address(chip: str, address: int, possible: tuple[int, ...]) -> None:
    if address not in possible:
        listed = ", ".join(f'"{each:#04x}"' for each in possible)
        raise ValueError(f"no {chip} has address {address} ({address:#04x}); it has {listed}")


class SpiBusSettings(Record):
    """An SPI controller, and the pins of its 74HC138 decoders."""

    kind: Literal["spi"]
    id: int = Field(ge=0, le=2)
    sck_pin: PinNumber
    miso_pin: PinNumber
    mosi_pin: PinNumber
    hz: int = Field(default=800_000, ge=50_000, le=800_000)
    address_pins: tuple[PinNumber, ...] = Field(max_length=7)  # lowest bit first
    enable_pin: PinNumber  # low enables the decoders

    @property
    def pins(self) -> tuple[int, ...]:
        return (self.sck_pin, self.miso_pin, self.mosi_pin, self.enable_pin, *self.address_pins)


class SoftSpiBusSettings(Record):
    """SPI on any three pins, for thermocouples: their clock's phase is not the transducers'."""

    kind: Literal["soft_spi"]
    sck_pin: PinNumber
    miso_pin: PinNumber
    mosi_pin: PinNumber

    @property
    def pins(self) -> tuple[int, ...]:
        return (self.sck_pin, self.miso_pin, self.mosi_pin)


class I2cBusSettings(Record):
    """An I2C controller and its TCA9548A switches, whose channels are numbered through."""

    kind: Literal["i2c"]
    id: int = Field(ge=0, le=1)
    sda_pin: PinNumber
    scl_pin: PinNumber
    hz: int = Field(default=400_000, ge=100_000, le=400_000)
    switches: tuple[Address, ...] = ()
    reset_pin: PinNumber | None = None  # to every switch's RESET

    @property
    def pins(self) -> tuple[int, ...]:
        return (self.sda_pin, self.scl_pin, *([] if self.reset_pin is None else [self.reset_pin]))

    @model_validator(mode="after")
    def _switch_addresses(self) -> Self:
        for address in self.switches:
            check_address("TCA9548A", address, tuple(range(0x70, 0x78)))
        return self


Bus = Annotated[SpiBusSettings | SoftSpiBusSettings | I2cBusSettings, Field(discriminator="kind")]
