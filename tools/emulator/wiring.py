"""Connects a virtual board's chips to the emulator's pins and buses, charging wire time."""

from collections.abc import Callable
from typing import Any

from rp2040py.gpio_pin import GPIOPinState

from rakebox.sources.box.settings.buses import I2cBusSettings, SoftSpiBusSettings, SpiBusSettings
from rakebox.sources.box.settings.file import Settings
from rakebox.sources.box.settings.sensors import Thermocouple
from rakesim.board import Board

_SELECT_TO_CLOCK_NS = 2500
_BUTTON_POLL_NS = 5e6


class SpiWiring:
    """Each byte takes eight clock periods."""

    def __init__(self, mcu: Any, controller: int, board: Board, enable_pin: int) -> None:
        self._mcu = mcu
        self._spi = mcu.spi[controller]
        self._wires = board.spi[controller]
        self._answer = 0
        self._selected_ns = 0.0
        self._alarm = mcu.clock.create_alarm(lambda: self._spi.complete_transmit(self._answer))
        self._spi.on_transmit = self._transmit
        mcu.gpio[enable_pin].add_listener(self._note_select)
        self.early_clocks = 0  # transfers begun too soon after the select

    def _note_select(self, *_: Any) -> None:
        self._selected_ns = self._mcu.clock.nanos

    def _transmit(self, byte: int) -> None:
        self.early_clocks += self._mcu.clock.nanos - self._selected_ns < _SELECT_TO_CLOCK_NS
        hz = self._spi.clock_frequency
        self._answer = self._wires.exchange(byte, hz, self._spi.spi_mode)
        self._alarm.schedule(8e9 / hz)


class I2cWiring:
    """Each byte takes nine clock periods, and a START or a STOP one."""

    def __init__(self, mcu: Any, bus: I2cBusSettings, board: Board) -> None:
        self._mcu = mcu
        self._bus = bus
        self._board = board
        self._wires = board.i2c[bus.id]
        self._i2c = i2c = mcu.i2c[bus.id]
        self._then: Callable[[], None] = lambda: None
        self._alarm = mcu.clock.create_alarm(lambda: self._then())  # noqa: PLW0108 - it changes
        i2c.on_start, i2c.on_connect, i2c.on_stop = self._start, self._connect, self._stop
        i2c.on_write_byte, i2c.on_read_byte = self._write, self._read
        for pin in bus.pins:
            _listen(mcu, board, pin, self._show_levels)
        self._show_levels()

    @property
    def _hz(self) -> float:
        return self._mcu.clk_sys / (self._i2c.scl_low_period + self._i2c.scl_high_period)

    def _after(self, clocks: int, then: Callable[[], None]) -> None:
        self._then = then
        self._alarm.schedule(clocks * 1e9 / self._hz)

    def _show_levels(self) -> None:
        for pin in (self._bus.sda_pin, self._bus.scl_pin):
            self._mcu.gpio[pin].set_input_value(bool(self._board.level(pin)))

    def _start(self, repeated: bool) -> None:
        self._show_levels()
        self._after(
            1, self._i2c.arbitration_lost if self._wires.is_held() else self._i2c.complete_start
        )

    def _connect(self, address: int, reading: int) -> None:
        acknowledged = self._wires.start(address, bool(reading), self._hz)
        self._after(9, lambda: self._i2c.complete_connect(acknowledged))

    def _write(self, byte: int) -> None:
        self._wires.write(byte)
        self._after(9, lambda: self._i2c.complete_write(True))

    def _read(self, acknowledge: bool) -> None:
        byte = self._wires.read()
        self._after(9, lambda: self._i2c.complete_read(byte))

    def _stop(self) -> None:
        self._wires.stop()
        self._after(1, self._i2c.complete_stop)


class SoftSpiWiring:
    """Bit by bit, as a chip in mode 1: it shifts out as the clock rises, and in as it falls."""

    def __init__(
        self, mcu: Any, bus: SoftSpiBusSettings, board: Board, select_pins: list[int]
    ) -> None:
        self._bus = bus
        self._board = board
        self._wires = board.soft_spi[bus.sck_pin]
        self._miso = mcu.gpio[bus.miso_pin]
        self._bits = self._received = 0
        _listen(mcu, board, bus.mosi_pin)
        _listen(mcu, board, bus.sck_pin, self._clock)
        for pin in select_pins:
            _listen(mcu, board, pin, self._select)

    def _select(self) -> None:
        self._bits = 0
        self._miso.set_input_value(True)

    def _clock(self) -> None:
        levels, chip = self._board.levels, self._wires.selected
        if chip is None:
            return
        if levels[self._bus.sck_pin]:
            self._miso.set_input_value(bool(chip.next_byte() << self._bits & 0x80))
            return
        self._received = (self._received << 1 | levels.get(self._bus.mosi_pin, 0)) & 0xFF
        self._bits = (self._bits + 1) % 8
        if not self._bits:
            self._wires.exchange(self._received, 0, 1)


def _listen(mcu: Any, board: Board, pin: int, then: Callable[[], None] = lambda: None) -> None:
    def changed(state: GPIOPinState, _: GPIOPinState) -> None:
        board.set_pin(pin, state != GPIOPinState.LOW)
        then()

    mcu.gpio[pin].add_listener(changed)


def _wire_button(mcu: Any, board: Board, pin: int) -> None:
    def follow() -> None:
        mcu.gpio[pin].set_input_value(bool(board.level(pin)))
        alarm.schedule(_BUTTON_POLL_NS)

    alarm = mcu.clock.create_alarm(follow)
    follow()


def wire_up(mcu: Any, board: Board, settings: Settings) -> list[SpiWiring]:
    """Returns the transducers' SPI buses. The emulator's callbacks keep the others alive."""
    decoded = []
    for name, bus in settings.buses.items():
        if isinstance(bus, SpiBusSettings):
            for pin in (*bus.address_pins, bus.enable_pin):
                _listen(mcu, board, pin)
            decoded.append(SpiWiring(mcu, bus.id, board, bus.enable_pin))
        elif isinstance(bus, I2cBusSettings):
            I2cWiring(mcu, bus, board)
        else:
            chips = [each for each in settings.sensors if isinstance(each, Thermocouple)]
            SoftSpiWiring(mcu, bus, board, [each.select_pin for each in chips if each.bus == name])
    logging = settings.logging
    if logging.card:
        _listen(mcu, board, logging.card.select_pin)
        SpiWiring(mcu, logging.card.id, board, logging.card.select_pin)
    if logging.led_pin is not None:
        _listen(mcu, board, logging.led_pin)
    if logging.button_pin is not None:
        _wire_button(mcu, board, logging.button_pin)
    return decoded
