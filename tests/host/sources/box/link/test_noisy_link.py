"""No wrong value gets through a bad link, and every loss is counted."""

import zlib

import msgpack
import numpy as np

from rakebox.probes.simulated.rake import swirling_ports
from rakebox.sources.box.link import connection
from rakebox.sources.box.stream import Stream
from rakebox.sources.box.virtual.box import VirtualBox
from rakebox.sources.opening import connect
from rakecore import framing, messages
from support.noise import Noise
from support.rakes import assert_agree, host_flow, rake_calibration, rake_settings

FRAMES = 100_000


def scan_payload(number):
    filler = zlib.crc32(str(number).encode()).to_bytes(4, "little") * 8 + framing.SYNC
    return msgpack.packb(["scan", number, 0, 0, filler, b"", b"", b""])


class ScriptedLine:
    """A box that sends FRAMES scans through noise, and its replies unharmed."""

    def __init__(self):
        self._waiting = bytearray()
        self._made = 0
        self.noise = Noise(interval=500, seed=1)

    def write(self, data):
        sequence, name, _ = messages.decode_command(data[1:-1])
        position = {"run": "r", "rate_hz": 100, "average": 1, "next_scan": self._made}
        position["streaming"] = name == "start" or self._made < FRAMES
        self._waiting += messages.message_frame("ok", sequence, position)

    @property
    def in_waiting(self):
        return len(self._waiting)

    def read(self, count):
        if not self._waiting and self._made < FRAMES:
            numbers = range(self._made, self._made + 100)
            frames = (framing.encode(scan_payload(number), number & 0xFFFF) for number in numbers)
            self._waiting += self.noise(b"".join(frames))
            self._made += 100
            if self._made == FRAMES:
                del self._waiting[-200:]  # so that the very last scans are among the lost
        data = bytes(self._waiting[:count])
        del self._waiting[:count]
        return data


def test_a_hundred_thousand_frames_with_bytes_dropped_flipped_and_inserted(monkeypatch):
    line = ScriptedLine()
    monkeypatch.setattr(connection, "open_serial", lambda port: line)
    stream = Stream(connection.Connection("scripted"), None, None, None, FRAMES)
    numbers = []
    while not stream.finished:
        for _, payload in stream.read_frames():
            numbers.append(msgpack.unpackb(payload)[1])
            assert payload == scan_payload(numbers[-1])

    assert np.all(np.diff(numbers) > 0) and numbers[-1] < FRAMES - 1
    assert stream.received == len(numbers)
    assert stream.lost == FRAMES - len(numbers)
    # Damage costs only the frames that it touches.
    assert 10_000 < stream.lost <= line.noise.hits + 4


def test_upload_and_scans_get_through_noise_in_both_directions(monkeypatch):
    monkeypatch.setattr(connection, "_FIRST_RETRY_S", 0.1)
    outward, inward = Noise(interval=1500, seed=2), Noise(interval=4000, seed=3)
    calibration = rake_calibration(10)
    with VirtualBox(rake_settings(10)) as virtual, connect(virtual.port) as box:
        virtual.air.set_ports(swirling_ports(10))
        line = box.connection._line
        read, write = line.read, line.write
        monkeypatch.setattr(line, "read", lambda count: inward(read(count)))
        monkeypatch.setattr(line, "write", lambda data: write(outward(data)))
        box.upload(calibration)
        frames = []
        with box.stream(rate_hz=400, scans=200) as stream:
            while not stream.finished:
                frames += stream.read_frames()
    scans = stream.decode(frames)
    assert outward.hits and stream.lost and stream.lost + len(scans) == 200
    assert_agree(scans.flow(9), host_flow(calibration, scans, 9))
    np.testing.assert_allclose(scans.ports_pa(9), swirling_ports(10)[scans.number, 9], atol=0.08)
