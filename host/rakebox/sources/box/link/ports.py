"""Finding, opening and closing a box's serial port."""

import contextlib
import os

import serial
from serial.tools import list_ports

from rakebox.base import RakeboxError, option

# Raspberry Pi, Espressif, MicroPython's own, and the two usual USB bridges on ESP32 boards.
_USB_VENDORS = {0x2E8A, 0x303A, 0xF055, 0x10C4, 0x1A86}
READ_TIMEOUT_S = 0.02


def find_port() -> str:
    """The one attached board."""
    boards = sorted(port.device for port in list_ports.comports() if port.vid in _USB_VENDORS)
    if not boards:
        raise RakeboxError(
            "No box was found. Plug it in with a USB data cable, or name its port with "
            f"{option('port')}. The port 'virtual' gives a simulated one."
        )
    if len(boards) > 1:
        raise RakeboxError(
            f"Several boards are attached: {', '.join(boards)}. Use {option('port')}."
        )
    return boards[0]


def open_serial(port: str) -> serial.Serial:
    """Open a device or a pyserial URL, with DTR and RTS both set, which resets no board."""
    # Two readers would each get half of the stream.
    exclusive = True if os.name == "posix" else None
    try:
        return serial.serial_for_url(
            port, 115200, timeout=READ_TIMEOUT_S, write_timeout=10, exclusive=exclusive
        )
    except (OSError, ValueError) as error:
        raise RakeboxError(
            f"Cannot open the port {port}: {error}. Check its name, that no other program is "
            "using it, and that you may use it (on Linux, the dialout group)."
        ) from None


def close_serial(line: serial.Serial) -> None:
    # RTS without DTR resets an ESP32, and Windows would clear DTR first.
    with contextlib.suppress(OSError):
        line.rts = False
        line.dtr = False
    with contextlib.suppress(OSError):
        line.close()
