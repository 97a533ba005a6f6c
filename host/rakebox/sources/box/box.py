"""A connected box."""

import binascii
import json
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from rakebox.base.errors import RakeboxError, warn
from rakebox.base.schema import validated
from rakebox.measurement.tip_names import assign_tips, tips_in_order
from rakebox.probes.multihole.calibration import Calibration
from rakebox.sources.box.image import calibration_image
from rakebox.sources.box.layout import Layout
from rakebox.sources.box.link.connection import Connection
from rakebox.sources.box.link.ports import find_port
from rakebox.sources.box.scans import Scans
from rakebox.sources.box.settings.file import Settings
from rakebox.sources.box.stream import Stream
from rakecore import messages

VIRTUAL_PORT = "virtual"

# A box answers at once. Behind a URL may be a network, or an emulator.
_HELLO_PATIENCE_S = 6.0
_HELLO_PATIENCE_URL_S = 20.0


class Box:
    """Made by `connect`."""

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
            self._settings = self._read_settings() if self.hello["layout"] else None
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
        if theirs != ours:
            remedy = (
                "Run `rakebox install`" if theirs < ours else "Upgrade rakebox on this computer"
            )
            raise RakeboxError(
                f"The box's firmware {self.hello['firmware']} speaks protocol {theirs}, and this "
                f"rakebox speaks {ours}. {remedy}."
            )

    def _read_settings(self) -> Settings:
        content = json.loads(self.read_file(messages.SETTINGS_FILE) or b"{}")
        remedy = "Run `rakebox install --settings`."
        return validated(Settings, content, "The box's settings", remedy)

    @property
    def layout(self) -> Layout:
        if self._settings is None:
            raise RakeboxError(f"The box cannot scan: {' '.join(self.hello['problems'])}")
        return Layout(self._settings, self.hello["layout"])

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

    def upload(
        self,
        calibration: Calibration,
        *,
        tips: Sequence[str] = (),
        progress: Callable[[float], None] | None = None,
    ) -> None:
        """Store a calibration on the box, unless it has this one already.

        `tips` names the calibrated tip at each position, in order. Without it they are matched by
        the names in the settings, or else taken in the calibration's order. `progress` is called
        with the share sent.
        """
        positions = [tip.name for tip in self.layout.settings.tips]
        held = self.layout.calibration
        if tips:
            names = tips_in_order(tips, len(positions))
        elif held and all(name in calibration.tip_names for name in filter(None, held["tips"])):
            names = self._keeping_places(held["tips"], positions, calibration)
        else:
            names = assign_tips(positions, calibration.tip_names)
        if held and (held["identity"], held["tips"]) == (calibration.identity, names):
            return
        image = calibration_image(calibration, names, self.hello["calibration_capacity"])
        self.write_file(messages.CALIBRATION_FILE, image, progress)
        if (self.layout.calibration or {}).get("identity") != calibration.identity:
            raise RakeboxError(f"The upload did not take: {' '.join(self.hello['problems'])}")

    @staticmethod
    def _keeping_places(
        held: list[str | None], positions: list[str | None], calibration: Calibration
    ) -> list[str | None]:
        """Probes stay where an earlier upload placed them, unless new ones come to free places."""
        newcomers = set(calibration.tip_names) - set(held)
        if newcomers and None in held:
            return assign_tips(positions, calibration.tip_names)
        return held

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
        """Scan for a while and return it all."""
        if not 0 < seconds < 1e6:
            raise RakeboxError(f"Cannot measure for {seconds:g} s. Give a time above zero.")
        scans = max(1, round(seconds * (rate_hz or self.usual_rate_hz())))
        frames: list[tuple[int, bytes]] = []
        with self.stream(rate_hz=rate_hz, average=average, scans=scans) as stream:
            while not stream.finished:
                frames += stream.read_frames()
        if not frames:
            raise RakeboxError("No scan arrived from the box. Check the cable and try again.")
        if stream.lost:
            warn(f"{stream.lost} of {scans} scans were lost on the link.")
        return stream.decode(frames)


@contextmanager
def connect(port: str | None = None) -> Iterator[Box]:
    """Connect to a device, a pyserial URL, "virtual", or by default the one attached box."""
    with ExitStack() as stack:
        if port == VIRTUAL_PORT:
            from rakebox.sources.box.virtual.box import simulated_rake

            port = stack.enter_context(simulated_rake()).port
        box = Box(port)
        stack.callback(box.close)
        yield box
