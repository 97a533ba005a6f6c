"""The button and the LED."""

import time

from machine import Pin

from rakecore.hints import Any
from rakecore.viper import const

# What the LED shows, as 16 steps of 128 ms, lowest bit first.
READY = const(0x0001)
LOGGING = const(0xFFFF)
FAULT = const(0x5555)

_POLL_MS = const(30)  # outlasts a contact's bounce


class ButtonAndLed:
    def __init__(self, settings: "dict[str, Any]") -> None:
        button, led = settings.get("button_pin"), settings.get("led_pin")
        self._button: Any = None if button is None else Pin(button, Pin.IN, Pin.PULL_UP)
        self._led: Any = None if led is None else Pin(led, Pin.OUT, value=0)
        self._polled = time.ticks_ms()
        self._level = 0
        self._released = False  # so a button that is stuck down never counts
        self.pattern = READY

    def poll(self) -> bool:
        """Work the LED. True once for each press of the button."""
        now = time.ticks_ms()
        if time.ticks_diff(now, self._polled) < _POLL_MS:
            return False
        self._polled = now
        if self._led:
            self._led(self.pattern >> (now >> 7 & 15) & 1)
        level = self._button() if self._button else 1
        steady, self._level = level == self._level, level
        if not steady:
            return False
        pressed = self._released and not level
        self._released = level == 1
        return pressed

    def darken(self) -> None:
        if self._led:
            self._led(0)
