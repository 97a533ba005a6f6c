"""The firmware's loop: a reading on every beat, and all else in the time between."""

import gc
import sys
import time

import machine

from rakecore.hints import Any
from rakecore.viper import micropython
from rakefw import restarts
from rakefw.commands import Commands
from rakefw.inbox import Inbox
from rakefw.outbox import Outbox
from rakefw.state import BoxState
from rakefw.watchdog import Watchdog

_IDLE_WAIT_MS = 20
_IDLE_SPARE_US = 1000000
_BYTES_PER_TURN = 8  # from the host, during a run; each takes up to 0.1 ms
_RESTART_DELAY_MS = 3000  # in which mpremote can always break in


class App(BoxState):
    def __init__(self, port: Any, calibration_room: bytearray) -> None:
        self._inbox = Inbox(port)
        self._outbox = Outbox(port)
        self._watchdog: Watchdog | None = None
        super().__init__(self._outbox, calibration_room, self._feed)
        self._commands = Commands(self)

    def run(self) -> None:
        """Ends only in Ctrl-C, or when a virtual box loses its host."""
        watchdog = self._watchdog = Watchdog()
        try:
            try:
                self.logger.power_on()
                while True:
                    watchdog.feed()
                    self.step()
            except EOFError:
                raise
            except Exception as error:  # noqa: BLE001 - nobody is there to see a prompt
                self._restart_after(error)
        finally:
            watchdog.release()  # first, as a second Ctrl-C may follow
            self.logger.stop("interrupted")
            self.logger.panel.darken()

    def _restart_after(self, error: Exception) -> None:
        try:
            self._feed()
            gc.collect()
            self.logger.stop("fault")
            restarts.note_fault(error)
            getattr(sys, "print_exception", print)(error)
        except Exception:  # noqa: BLE001 - the restart matters more
            pass
        self._feed()
        time.sleep_ms(_RESTART_DELAY_MS)
        machine.reset()

    def _feed(self) -> None:
        if self._watchdog:
            self._watchdog.feed()

    def _press(self) -> None:
        if self.logger.log:
            self.logger.stop("button")
        else:
            self.stream.stop()  # a log has its own rate, and the stream's host may be long gone
            self.logger.start_alone()

    @micropython.native
    def step(self) -> None:
        """One turn of the loop. It allocates only for a command or a slow sensor."""
        rake, logger = self.rake, self.logger
        if logger.panel.poll():
            self._press()
        if rake is None or not rake.scanner.running:
            sending = self._outbox.send()
            self._serve(1 if sending else _IDLE_WAIT_MS, 256)
            if rake:
                rake.poll_sensors(_IDLE_SPARE_US)
            return

        scanner = rake.scanner
        if not (self.stream.active or logger.log):
            scanner.stop()
            return
        if scanner.pace.spare_us() <= 0 and scanner.read():
            if self.stream.active:
                self.stream.put(scanner.frame)
            if logger.log:
                logger.put(scanner.frame)
        sending = self._outbox.send()
        rake.poll_sensors(scanner.pace.spare_us())

        spare_us = scanner.pace.spare_us()
        if sending or spare_us <= 0:
            self._serve(0, _BYTES_PER_TURN)
        elif spare_us < 2000:
            self._serve(0, _BYTES_PER_TURN)
            time.sleep_us(scanner.pace.spare_us())
        else:
            self._serve(min(spare_us // 1000 - 1, _IDLE_WAIT_MS), _BYTES_PER_TURN)

    def _serve(self, wait_ms: int, most_bytes: int) -> None:
        text = self._inbox.receive(wait_ms, most_bytes)
        if text:
            self._outbox.blocked = False  # a host is there again
            reply = self._commands.answer(text)
            if reply:
                self._outbox.put_reply(reply)
