"""The emulated Pico, with simulated chips on its buses and a loopback socket for a port."""

import os
import tempfile
import threading
import time
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.device.load_flash import load_uf2
from rp2040py.memory_map import FLASH_START_ADDRESS
from rp2040py.simulator import Simulator
from rp2040py.utils.logging import ConsoleLogger, LogLevel

from emulator.flash import FILE_SYSTEM_START, file_system_image
from emulator.usb import UsbHost
from emulator.wiring import wire_up
from rakebox.sources.box.install.build import MAIN, build_firmware
from rakebox.sources.box.link.ports import open_serial
from rakebox.sources.box.settings.file import DEFAULT_PRESET, Settings, load_settings
from rakebox.sources.box.virtual.air import Air
from rakebox.sources.box.virtual.cables import SocketCable
from rakecore.messages import SETTINGS_FILE
from rakesim.board import Board
from rakesim.world import World

IMAGE_VARIABLE = "RAKEBOX_PICO_UF2"
BOOT_PATIENCE_S = 300.0
_SLICE_S = 0.001


def stock_image() -> Path | None:
    named = os.environ.get(IMAGE_VARIABLE)
    return Path(named) if named else None


def firmware_files(settings: Settings, *, start: bool = True) -> dict[str, bytes]:
    """What `rakebox install` leaves on a Pico. Without `start`, the board stays at its prompt."""
    files = {**build_firmware("armv6m"), SETTINGS_FILE: settings.model_dump_json().encode()}
    if not start:
        del files[MAIN]
    return files


class EmulatedPico:
    """Use in a `with` block. `files` are on its flash from the start. Its chips are wired as
    `settings` say, and feel `air`, a new row for each pass over the first transducer."""

    def __init__(self, files: Mapping[str, bytes], settings: Settings | None = None) -> None:
        image = stock_image()
        if image is None:
            raise SystemExit(f"Set {IMAGE_VARIABLE} to a stock MicroPython image for the Pico.")
        self.settings = settings or load_settings(DEFAULT_PRESET)
        self._simulator: Any = Simulator()
        self.mcu: Any = self._simulator.rp2040
        self.mcu.logger = ConsoleLogger(LogLevel.ERROR)
        self.mcu.clk_peri = 48_000_000  # as MicroPython sets it; the emulator does not follow
        self.mcu.load_bootrom(BOOTROM_B1)
        load_uf2(image, self.mcu)
        if files:
            disk = file_system_image(files)
            self.mcu.flash[FILE_SYSTEM_START : FILE_SYSTEM_START + len(disk)] = disk
        self.mcu.watchdog.on_watchdog_trigger = self._restart
        self.restarts = 0
        self._ending = threading.Event()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            self.air = Air(Path(folder), self.settings)
            world = World(folder, lambda: (0, max(self.board.passes - 1, 0)))
            self.board: Board = Board(
                self.settings.model_dump(), world, lambda: int(self.mcu.clock.micros)
            )
            self.buses = wire_up(self.mcu, self.board, self.settings)
            self.cable = SocketCable(self._to_board)
            self.usb: UsbHost = UsbHost(self.mcu, self.cable.to_host)
            self.port = self.cable.port
            stack.callback(self.cable.close)
            thread = threading.Thread(target=self._run, daemon=True)
            thread.start()
            stack.callback(thread.join)
            stack.callback(self._ending.set)
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def seconds(self) -> float:
        """Emulated time since power-on."""
        return self.mcu.clock.nanos / 1e9

    def wait(self, seconds: float) -> None:
        """Let emulated time pass."""
        until = self.seconds + seconds
        while self.seconds < until:
            time.sleep(0.01)

    def execute(self, code: str, *, soft_reset: bool = False) -> str:
        """Break in, run `code` at the raw prompt and return what it prints."""
        with open_serial(self.port) as line:
            deadline = time.monotonic() + BOOT_PATIENCE_S

            def read_until(ending: bytes, nudge: bytes = b"") -> bytes:
                heard = b""
                while not heard.endswith(ending):
                    if time.monotonic() > deadline:
                        raise TimeoutError(f"The emulated Pico said only {heard[-500:]!r}")
                    byte = line.read(1)
                    heard += byte
                    if not byte and nudge:
                        line.write(nudge)
                        self.wait(0.05)
                return heard

            read_until(b">>> ", nudge=b"\x03\x02")
            line.write(b"\x01")
            if soft_reset:
                line.write(b"\x04")
                read_until(b"soft reboot\r\nraw REPL; CTRL-B to exit\r\n")
            line.write(code.encode() + b"\x04")
            read_until(b">OK")
            printed, complaint, _ = read_until(b"\x04>").decode("latin-1").rsplit("\x04", 2)
        if complaint:
            raise RuntimeError(printed + complaint)
        return printed.replace("\r\n", "\n")

    def _to_board(self, data: bytes) -> None:
        self.usb.send(data)

    def _restart(self) -> None:
        self.restarts += 1
        self.mcu.enter_reset(from_watchdog=True)
        self.mcu.leave_reset()

    def _run(self) -> None:
        self.mcu.core.pc = FLASH_START_ADDRESS
        slice_end = self.mcu.clock.create_alarm(self._simulator.stop)
        while not self._ending.is_set():
            began = time.monotonic()
            self._simulator.stopped = False
            slice_end.schedule(_SLICE_S * 1e9)
            self._simulator._execute_batch()
            self.usb.service()
            # An idle board does not outrun the clock, and the host's threads get their turn.
            time.sleep(max(0, began + _SLICE_S - time.monotonic()))
