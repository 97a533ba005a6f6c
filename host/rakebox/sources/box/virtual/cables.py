"""The virtual box's cable: a loopback socket or a pty between a host and the box."""

import contextlib
import os
import select
import socket
import sys
import threading
from collections.abc import Callable

from rakebox.base import RakeboxError, option

_WAKE_S = 0.1


class SocketCable:
    """Serves one host at a time. As on USB, what the box sends while none listens is lost."""

    def __init__(self, to_box: Callable[[bytes], None]) -> None:
        self._to_box = to_box
        self._server = socket.create_server(("127.0.0.1", 0))
        self._host: socket.socket | None = None
        self._closed = threading.Event()
        self.port = f"socket://127.0.0.1:{self._server.getsockname()[1]}"
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def to_host(self, data: bytes) -> None:
        if host := self._host:
            with contextlib.suppress(OSError):
                host.sendall(data)

    def unplug(self) -> None:
        """Break the present connection; the host may connect again."""
        if host := self._host:
            with contextlib.suppress(OSError):
                host.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self._closed.set()
        self.unplug()
        self._thread.join()
        self._server.close()

    def _serve(self) -> None:
        while not self._closed.is_set():
            if not select.select([self._server], [], [], _WAKE_S)[0]:
                continue
            host, _ = self._server.accept()
            with host, contextlib.suppress(OSError):
                host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._host = host
                while not self._closed.is_set() and (data := host.recv(4096)):
                    self._to_box(data)
            self._host = None


class PtyCable:
    """Looks like a serial device to any program."""

    def __init__(self, to_box: Callable[[bytes], None]) -> None:
        if sys.platform == "win32":
            raise RakeboxError(
                f"Windows has no pty. Leave out {option('pty', True)} to get a socket."
            )
        import tty

        self._to_box = to_box
        # The device end stays open too, or the pty would hang up between hosts.
        self._ours, self._device = os.openpty()
        tty.setraw(self._device)
        os.set_blocking(self._ours, False)
        self._closed = threading.Event()
        self.port = os.ttyname(self._device)
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def to_host(self, data: bytes) -> None:
        while data and not self._closed.is_set():
            if select.select([], [self._ours], [], _WAKE_S)[1]:
                with contextlib.suppress(BlockingIOError):
                    data = data[os.write(self._ours, data) :]

    def close(self) -> None:
        self._closed.set()
        self._thread.join()
        os.close(self._ours)
        os.close(self._device)

    def _serve(self) -> None:
        while not self._closed.is_set():
            if select.select([self._ours], [], [], _WAKE_S)[0]:
                with contextlib.suppress(BlockingIOError):
                    self._to_box(os.read(self._ours, 4096))
