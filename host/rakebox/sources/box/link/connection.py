"""Commands and replies over an open port, and the scans that arrive between them."""

import secrets
import time
from typing import Any

import msgpack

from rakebox.base import RakeboxError
from rakebox.sources.box.link.ports import close_serial, open_serial
from rakecore import framing, messages

_FIRST_RETRY_S = 1.0
PATIENCE_S = 60.0  # enough for a flash erase on an emulated board


class LinkLost(RakeboxError):
    """The port failed, or the box stopped answering."""


def unpack_message(payload: bytes) -> list[Any]:
    """A frame's message; empty if the payload is not one."""
    try:
        message = msgpack.unpackb(payload)
    except (ValueError, msgpack.UnpackException):
        return []
    return message if isinstance(message, list) else []


class Connection:
    def __init__(self, port: str) -> None:
        self.port = port
        self._line = open_serial(port)
        self._deframer = framing.Deframer()
        # A random start, so that the box does not take a new host's command for a repeat.
        self._sequence = secrets.randbelow(0x10000)
        self._replies: dict[int, list[Any]] = {}
        self._round_trips: dict[str, float] = {}
        self._scans: list[tuple[int, bytes]] = []
        self._recent = b""

    def close(self) -> None:
        close_serial(self._line)

    def request(self, name: str, /, patience_s: float = PATIENCE_S, **arguments: Any) -> Any:
        """Send a command until it is answered. The box runs a repeated one only once."""
        self._sequence = (self._sequence + 1) & 0xFFFF
        self._replies.clear()
        command = messages.encode_command(self._sequence, name, arguments)
        wait = max(_FIRST_RETRY_S, 2 * self._round_trips.get(name, 0))
        began = time.monotonic()
        sent, resend = began, began
        while self._sequence not in self._replies:
            now = time.monotonic()
            if now - began > patience_s:
                raise LinkLost(self._silence(name))
            if now >= resend:
                self._write(command)
                sent, resend, wait = now, now + wait, min(1.5 * wait, patience_s / 4)
            self.poll()
        self._round_trips[name] = time.monotonic() - sent
        kind, _, result = self._replies[self._sequence]
        if kind == "error":
            raise RakeboxError(f"The box refused '{name}': {str(result).rstrip('.')}.")
        return result

    def poll(self) -> None:
        """Take in what has arrived, waiting a moment if there is little."""
        try:
            data = self._line.read(1)
            if data:
                data += self._waiting_bytes()
        except OSError as error:
            raise LinkLost(f"The port {self.port} failed: {error}. Check the cable.") from None
        self._recent = (self._recent + data)[-256:]
        for sequence, payload in self._deframer.feed(data):
            if payload.startswith(messages.SCAN_START):
                self._scans.append((sequence, payload))
                continue
            message = unpack_message(payload)
            if len(message) == 3 and message[0] in ("ok", "error") and isinstance(message[1], int):
                self._replies[message[1]] = message

    def take_scans(self) -> list[tuple[int, bytes]]:
        """(sequence, payload) of the scan frames that have arrived since the last call."""
        scans, self._scans = self._scans, []
        return scans

    def _waiting_bytes(self) -> bytes:
        if not self.port.startswith("socket://"):
            return self._line.read(self._line.in_waiting)
        # A socket tells only whether something waits, not how much.
        timeout, self._line.timeout = self._line.timeout, 0
        try:
            return self._line.read(1 << 16)
        finally:
            self._line.timeout = timeout

    def _write(self, data: bytes) -> None:
        try:
            self._line.write(data)
        except OSError as error:
            raise LinkLost(f"The port {self.port} failed: {error}. Check the cable.") from None

    def _silence(self, name: str) -> str:
        if b">>>" in self._recent or self._recent.endswith(messages.COMMAND_END):
            return (
                f"The board on {self.port} is at MicroPython's prompt, and the firmware is not "
                "running. Reset the board; if that does not help, run `rakebox install`."
            )
        return (
            f"No box on {self.port} answered '{name}'. Check the port and the cable, reset the "
            "board, or put the firmware on it with `rakebox install`."
        )
