"""The "logging" part of the settings: how a box logs with no host."""

from typing import Self

from pydantic import Field, model_validator

from rakebox.base import Record
from rakecore.kernel.scaling import MAX_AVERAGE

_MAX_READS_PER_SECOND = 5000


class Card(Record):
    """An SD card, alone on its SPI controller."""

    id: int = Field(ge=0, le=2)
    sck_pin: int = Field(ge=0, le=48)
    miso_pin: int = Field(ge=0, le=48)
    mosi_pin: int = Field(ge=0, le=48)
    select_pin: int = Field(ge=0, le=48)
    hz: int = Field(default=8_000_000, ge=100_000, le=25_000_000)


class Logging(Record):
    at_power_on: bool = False
    # Slow by default: at 100 scans a second, ten tips fill a Pico's flash in half a minute.
    rate_hz: float = Field(default=1.0, ge=0.01, le=_MAX_READS_PER_SECOND)
    average: int = Field(default=10, ge=1, le=MAX_AVERAGE)
    flush_s: float = Field(default=5.0, ge=0.1, le=3600)  # the most that a power cut can cost
    button_pin: int | None = Field(default=None, ge=0, le=48)  # to ground
    led_pin: int | None = Field(default=None, ge=0, le=48)  # high lights it
    card: Card | None = None  # without one, logs go to the board's flash

    @property
    def pins(self) -> tuple[int, ...]:
        card = self.card
        wires = (card.sck_pin, card.miso_pin, card.mosi_pin, card.select_pin) if card else ()
        return tuple(pin for pin in (self.button_pin, self.led_pin, *wires) if pin is not None)

    @property
    def controllers(self) -> tuple[str, ...]:
        return (f"spi {self.card.id}",) if self.card else ()

    @model_validator(mode="after")
    def _within_reach(self) -> Self:
        if self.rate_hz * self.average > _MAX_READS_PER_SECOND:
            raise ValueError(f"rate_hz times average must be at most {_MAX_READS_PER_SECOND}")
        return self
