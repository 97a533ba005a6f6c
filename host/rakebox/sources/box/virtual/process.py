"""The firmware, running on the virtual board in a process of its own."""

import contextlib
import os
import queue
import shutil
import subprocess
import threading
from collections.abc import Callable
from pathlib import Path

import rakecore
import rakefw
import rakesim
from rakebox.sources.box.virtual.interpreter import search_path

# Holds about a minute of scans for a slow host; then the box itself starts to drop them.
_BUFFERED_READS = 20_000


def copy_packages(folder: Path) -> None:
    """MicroPython gets these alone, since site-packages could shadow its own modules."""
    for package in (rakecore, rakefw, rakesim):
        shutil.copytree(
            package.__path__[0],
            folder / package.__name__,
            ignore=shutil.ignore_patterns("__pycache__"),
        )


class FirmwareProcess:
    def __init__(
        self, command: list[str], folder: Path, flash: Path, to_host: Callable[[bytes], None]
    ) -> None:
        """`folder` holds the packages and the world's files."""
        start = f"from rakesim.run import main; main({folder.as_posix()!r})"
        self._process = subprocess.Popen(
            [*command, "-c", start],
            cwd=flash,
            env=search_path([str(folder)]),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            # Ctrl-C is for the host, which still has to stop the box in good order.
            start_new_session=os.name == "posix",
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._output: queue.Queue[bytes] = queue.Queue(_BUFFERED_READS)
        threading.Thread(target=self._collect, daemon=True).start()
        threading.Thread(target=self._deliver, args=(to_host,), daemon=True).start()

    def write(self, data: bytes) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError, ValueError):  # it is switched off
            self._process.stdin.write(data)

    def is_running(self) -> bool:
        return self._process.poll() is None

    def kill(self) -> None:
        assert self._process.stdin
        self._process.kill()
        self._process.wait()
        self._process.stdin.close()

    def _collect(self) -> None:
        assert self._process.stdout
        with self._process.stdout as output:
            while data := output.read(1 << 16):
                self._output.put(data)
        self._output.put(b"")

    def _deliver(self, to_host: Callable[[bytes], None]) -> None:
        while data := self._output.get():
            to_host(data)
