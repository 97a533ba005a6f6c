"""Sends scans to the host, for as long or as many as it asked."""

from rakecore.hints import Any
from rakecore.messages import SCAN_NUMBERS
from rakefw.outbox import Outbox
from rakefw.scanner import Scanner


class ScanSender:
    def __init__(self, scanner: Scanner, outbox: Outbox) -> None:
        self._scanner = scanner
        self._outbox = outbox
        self._remaining = -1  # endless
        self._next_scan = 0
        self._joining = False
        self.active = False

    def start(self, scans: "int | None", joining: bool) -> None:
        """One that joins a log's run leaves out the scan in progress, which began before it."""
        self._remaining = scans or -1
        self._joining = joining
        self._next_scan = (self._scanner.number + joining) % SCAN_NUMBERS
        self.active = True

    def stop(self) -> None:
        self.active = False

    def put(self, frame: bytearray) -> None:
        if self._joining:
            self._joining = False
            return
        self._outbox.put_scan(frame)
        self._next_scan = self._scanner.number
        if self._remaining > 0:
            self._remaining -= 1
            self.active = self._remaining > 0

    def position(self) -> "dict[str, Any]":
        """With `next_scan` the host can count even the scans lost at the very end."""
        position = self._scanner.position()
        position["next_scan"] = self._next_scan
        position["streaming"] = self.active
        return position
