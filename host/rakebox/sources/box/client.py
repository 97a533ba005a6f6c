"""Talking to a box: its greeting, its files and its scans."""

import binascii
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rakebox.base import RakeboxError, check_range, warn
from rakebox.base.schema import parse_document
from rakebox.measurement import LiveSource, Samples
from rakebox.measurement.average import check_arrival
from rakebox.measurement.provenance import losing
from rakebox.sources.box.layout import Layout
from rakebox.sources.box.link.connection import Connection, LinkLost
from rakebox.sources.box.link.ports import find_port
from rakebox.sources.box.samples import samples_of
from rakebox.sources.box.scans import Scans
from rakebox.sources.box.settings.file import Settings
from rakebox.sources.box.stream import Stream
from rakecore import messages

_OLDEST_PROTOCOL = 1
# Of firmware that announces none.
_FIRST_ABILITIES = ("zero", "upload", "logs", "model_classic", "model_precise")

# A box answers at once. Behind a URL may be a network, or an emulator.
_HELLO_PATIENCE_S = 6.0
_HELLO_PATIENCE_URL_S = 20.0


class BoxClient(LiveSource):
    """The part of `Box` that its zero, span and logs are built on."""

    def __init__(self, port: str | None, patience_s: float | None = None) -> None:
        self._named_port = port
        self._open(patience_s)

    def _open(self, patience_s: float | None) -> None:
        # A board that is plugged in again may come back under another name.
        self.port = self._named_port or find_port()
        usual = _HELLO_PATIENCE_URL_S if "://" in self.port else _HELLO_PATIENCE_S
        self.connection = Connection(self.port)
        try:
            self._greet(patience_s or usual)
            self.connection.request("clock", unix_ms=time.time_ns() // 1_000_000)
        except BaseException:
            self.connection.close()
            raise

    def reconnect(self) -> None:
        """Open the port afresh, as after an unplugged cable or a restart."""
        self.close()
        self._open(None)

    def close(self) -> None:
        self.connection.close()

    def _greet(self, patience_s: float) -> None:
        self.hello: dict[str, Any] = self.connection.request("hello", patience_s=patience_s)
        theirs, ours = self.hello["protocol"], messages.PROTOCOL_VERSION
        if not _OLDEST_PROTOCOL <= theirs <= ours:
            remedy = (
                "Run `rakebox install`" if theirs < ours else "Upgrade rakebox on this computer"
            )
            raise RakeboxError(
                f"The box's firmware {self.hello['firmware']} speaks protocol {theirs}, and this "
                f"rakebox speaks {ours}. {remedy}."
            )
        self.abilities = frozenset(self.hello.get("abilities", _FIRST_ABILITIES))
        self._layout = self._read_layout() if self.hello["layout"] else None

    def _read_layout(self) -> Layout:
        remedy = "Run `rakebox install` with a settings file."
        content = self.read_file(messages.SETTINGS_FILE) or b""
        settings = parse_document(content, Settings, "The box's settings file", remedy)
        return Layout(settings, self.hello["layout"], self.read_file(messages.ADJUSTMENTS_FILE))

    @property
    def layout(self) -> Layout:
        if self._layout is None:
            raise RakeboxError(f"The box cannot scan: {' '.join(self.hello['problems'])}")
        return self._layout

    @property
    def tip_names(self) -> list[str]:
        return self.layout.tip_names

    def read_file(self, name: str) -> bytes | None:
        """One of the box's own files, or None if it has no such file."""
        content = b""
        while True:
            chunk = self.connection.request("read", name=name, offset=len(content))
            if chunk["size"] is None:
                return None
            content += chunk["data"]
            if len(content) >= chunk["size"] or not chunk["data"]:
                return content

    def write_file(
        self, name: str, content: bytes, progress: Callable[[float], None] | None = None
    ) -> None:
        """Replace a file on the box, which then puts it to use. On failure the old one stays."""
        request = self.connection.request
        request("upload_begin", name=name, size=len(content), crc=binascii.crc32(content))
        for offset in range(0, len(content), messages.CHUNK_BYTES):
            data = content[offset : offset + messages.CHUNK_BYTES]
            request("upload_chunk", offset=offset, data=data)
            if progress:
                progress((offset + len(data)) / len(content))
        request("upload_commit")
        self._greet(_HELLO_PATIENCE_URL_S)

    def stream(
        self, *, rate_hz: float | None = None, average: int | None = None, scans: int | None = None
    ) -> Stream:
        """Start scanning, without end or for `scans` scans. The defaults are the settings'."""
        self.connection.request("stop")
        self.connection.take_scans()  # of an earlier run
        return Stream(self.connection, self.layout, rate_hz, average, scans)

    def usual_rate_hz(self) -> float:
        """The rate of a stream that names none: a running log's, or else the settings'."""
        settings, position = self.layout.settings, self.connection.request("position")
        return position["rate_hz"] if position["logging"] else settings.rate_hz

    def measure(
        self, seconds: float, *, rate_hz: float | None = None, average: int | None = None
    ) -> Scans:
        """Scan for a while and return it all. A warning counts any scans that were lost.

        Args:
            seconds: For how long.
            rate_hz: Scans a second; by default the box's own.
            average: Readings averaged in each scan; by default the box's own.
        """
        with self._stream_for(seconds, rate_hz, average) as stream:
            scans = stream.read_all()
        if not len(scans):
            raise RakeboxError("No scan arrived from the box. Check the cable and try again.")
        if stream.lost:
            warn(f"{stream.lost} of {len(scans) + stream.lost} scans were lost on the link.")
        return scans

    def take(
        self, seconds: float, *, rate_hz: float | None = None, stop: threading.Event | None = None
    ) -> Samples:
        def attempt() -> Samples:
            with self._stream_for(seconds, rate_hz, None) as stream:
                scans = stream.read_all(stop)
            check_arrival(len(scans), stream.lost)
            samples = samples_of(scans, self.port)
            provenance = samples.provenance | losing(stream.lost, len(scans))
            return replace(samples, lost_scans=stream.lost, provenance=provenance)

        try:
            return attempt()
        except LinkLost:  # the cable may be back in; the average starts afresh
            self.reconnect()
            return attempt()

    def _stream_for(self, seconds: float, rate_hz: float | None, average: int | None) -> Stream:
        if not 0 < seconds < 1e6:
            raise RakeboxError(f"Cannot measure for {seconds:g} s. Give a time above zero.")
        check_range("rate in Hz", rate_hz, 0, 1e9)  # the box knows its own limit
        scans = max(1, round(seconds * (rate_hz or self.usual_rate_hz())))
        return self.stream(rate_hz=rate_hz, average=average, scans=scans)
