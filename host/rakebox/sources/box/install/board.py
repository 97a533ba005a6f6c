"""A board at MicroPython's raw prompt, reached through mpremote."""

import ast
import base64
import contextlib
import hashlib
import io
import time
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from rakebox.base import RakeboxError
from rakebox.sources.box.link.ports import close_serial, open_serial

_PATIENCE_S = 120  # an emulated board is slow
_BREAK_IN_TRIES = 3
_WINDOW_BITS = 11  # of the compression; the board needs a buffer of that size

_HELPERS = """
import binascii, deflate, hashlib, io, os, sys
def hashes(path):
    found = {}
    try:
        if os.stat(path)[0] & 0x4000:
            for name in os.listdir(path):
                found.update(hashes(path + "/" + name))
        else:
            with open(path, "rb") as file:
                digest = hashlib.sha256()
                while data := file.read(1024):
                    digest.update(data)
            found[path] = digest.digest().hex()
    except OSError:
        pass
    return found
made = set()
def put(path, packed):
    parts = path.split("/")
    for depth in range(1, len(parts)):
        folder = "/".join(parts[:depth])
        if folder not in made:
            made.add(folder)
            try:
                os.mkdir(folder)
            except OSError:
                pass
    source = deflate.DeflateIO(io.BytesIO(binascii.a2b_base64(packed)))
    with open(path, "wb") as file:
        while data := source.read(1024):
            file.write(data)
    return hashes(path)
"""


@dataclass(frozen=True)
class BoardFacts:
    description: str
    micropython: tuple[int, ...]
    mpy: int  # sys.implementation._mpy: the format and architecture of compiled code


class PromptBoard:
    def __init__(self, transport: Any) -> None:
        self._transport = transport
        self._run(_HELPERS)

    def facts(self) -> BoardFacts:
        about = "sys.implementation"
        return BoardFacts(
            *self._value(
                f"(getattr({about}, '_machine', sys.platform), {about}.version[:3], "
                f"getattr({about}, '_mpy', 0))"
            )
        )

    def hashes(self, path: str) -> dict[str, str]:
        """The SHA-256 of a file, or of each file under a folder."""
        return self._value(f"hashes({path!r})")

    def read(self, path: str) -> bytes | None:
        return self._value(f"open({path!r}, 'rb').read() if hashes({path!r}) else None")

    def write(self, path: str, content: bytes) -> None:
        """Store a file and check it. On littlefs its old content stays until the new is whole."""
        packed = base64.b64encode(zlib.compress(content, 9, _WINDOW_BITS))
        stored = self._value(f"put({path!r}, {packed!r})")
        if stored != {path: hashlib.sha256(content).hexdigest()}:
            raise RakeboxError(f"{path} arrived damaged. Try another cable, and install again.")

    def remove(self, path: str) -> None:
        self._run(f"os.remove({path!r})")

    def set_aside(self, path: str) -> str:
        """Rename a file to a name that is free, and return that."""
        taken = self._value("os.listdir()")
        new = next(name for n in range(1, 10_000) if (name := f"{path}.old{n}") not in taken)
        self._run(f"os.rename({path!r}, {new!r})")
        return new

    def restart(self) -> None:
        """A soft reset runs main.py and, unlike a hard one, keeps the USB port."""
        self._transport.exit_raw_repl()
        self._transport.read_until(1, b">>> ", timeout=_PATIENCE_S)
        self._transport.serial.write(b"\x04")
        self._transport.read_until(1, b"soft reboot", timeout=_PATIENCE_S)

    def _value(self, expression: str) -> Any:
        return ast.literal_eval(self._run(f"print(repr({expression}))").decode())

    def _run(self, code: str) -> bytes:
        printed, complaint = self._transport.exec_raw(code, timeout=_PATIENCE_S)
        if complaint:
            raise RakeboxError(
                f"The board reported: {complaint.decode(errors='replace').splitlines()[-1]}. If "
                "its flash is full, fetch and delete logs with `rakebox download`; then install "
                "again."
            )
        return printed


@contextlib.contextmanager
def open_board(port: str) -> Iterator[PromptBoard]:
    """Break into whatever the board is running."""
    close_serial(open_serial(port))  # for its message: mpremote's does not give the cause
    transport = SerialTransport(port, timeout=_PATIENCE_S)
    try:
        _break_in(transport, port)
        yield PromptBoard(transport)
    except (TransportError, OSError) as error:
        raise RakeboxError(
            f"Contact with the board on {port} was lost ({error}). Check the cable and run "
            "`rakebox install` again; calibration and logs are untouched."
        ) from None
    finally:
        close_serial(transport.serial)


def _break_in(transport: Any, port: str) -> None:
    for _ in range(_BREAK_IN_TRIES):
        # mpremote prints what it heard when it fails.
        with contextlib.suppress(TransportError), contextlib.redirect_stdout(io.StringIO()):
            transport.enter_raw_repl(timeout_overall=8)
            return
        time.sleep(0.2)
    raise RakeboxError(
        f"No MicroPython prompt answered on {port}. Put MicroPython 1.25 or newer on the board "
        "(micropython.org/download), and check the port."
    )
