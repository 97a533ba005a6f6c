"""Simulated recordings, built from the format's description, with the truth of every scan.

Nothing here uses the reader. Only the kind "sealed" is written by the host's own writer; "host"
is what the first release wrote, and "log" is what a box writes.
"""

import json
import random
import struct
import tempfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from unittest import mock

import msgpack

from rakebox.sources.box.recording.writer import RecordingWriter
from support.rakes import rake_settings

SECTOR = 512
RATE_HZ = 100
START_MS = 1_790_000_000_000
GAP_S = 2.0


@dataclass
class Made:
    content: bytes
    tips: int
    zero_counts: float
    # By a scan's counts: its run, number, time and the place of its frame.
    scans: dict = field(default_factory=dict)
    headings: list = field(default_factory=list)  # the places of the frames that start runs


def frame(message, sequence=0):
    payload = message if isinstance(message, bytes) else msgpack.packb(message)
    header = struct.pack("<HH", len(payload), sequence & 0xFFFF)
    check = (0x5A + sum(w * b for w, b in zip((3, 5, 7, 11), header, strict=True))) % 256
    body = b"\xc1R" + header + bytes([check]) + payload
    return body + struct.pack("<I", zlib.crc32(body))


def scan_payload(number, micros, counts, tips):
    stamp = struct.pack(">BIBIBI", 0xCE, number, 0xCE, micros // 10**6, 0xCE, micros % 10**6)
    ambient = struct.pack("<3f", 101325, 293.15, 0)
    fields = (counts, bytes((5 * tips + 3) // 4), bytes(18 * tips), ambient)
    return b"\x98\xa4scan" + stamp + b"".join(map(msgpack.packb, fields))


def layout(tips, zero_counts):
    def each(value):
        return struct.pack("<f", value) * 5 * tips

    scale = each(2000 / (0.8 * 2**14))
    return {
        "zero_counts": each(zero_counts),
        "nominal_zero_counts": each(8192),
        "nominal_pa_per_count": scale,
        "pa_per_count": scale,
        "calibration": None,
        "simulated": True,
        "ambient_names": ["p_ref_pa", "temperature_k", "water_fraction"],
        "pressure_exponents": [12] * tips,
    }


def box_files(tips, offset):
    zero = {
        "offset_counts": [offset] * 5 * tips,
        "unix_s": START_MS // 1000 - 60,
        "temperature_k": 293.15,
        "temperature_source": "stated",
    }
    adjustments = {"format": "rakebox-adjustments", "version": 1, "zero": zero}
    return {
        "settings.json": rake_settings(tips).model_dump_json().encode(),
        "adjustments.json": json.dumps(adjustments).encode(),
        "calibration.bin": bytes(range(1, 251)) * 8,
    }


def make(kind, seed, *, tips=1, runs=(150,), loss=0.0, first_sequence=12, dated_at=None):
    """Recordings that differ only in `seed` have the same numbers in the same places."""
    chance = random.Random(seed)
    offset = 1.0 + seed % 9
    files, stated = box_files(tips, offset), layout(tips, 8192 + offset)
    truths, parts = {}, []
    start_s, first_number = 0.0, 0
    for run, count in enumerate(runs):
        position = {"run": chance.randbytes(4).hex(), "rate_hz": float(RATE_HZ), "average": 1}
        position |= {"next_scan": 0, "elapsed_s": 0, "elapsed_us": 0, "skipped_reads": 0}
        position |= {} if kind == "log" else {"streaming": True}
        scans, number = [], 0
        for _ in range(count):
            number += chance.randint(1, 12) if chance.random() < loss else 0
            micros = number * 10**6 // RATE_HZ + chance.randint(0, 900)
            counts = chance.randbytes(10 * tips)
            scans.append((number, scan_payload(number, micros, counts, tips)))
            truths[counts] = (run, first_number + number, start_s + micros / 1e6, scans[-1][1])
            number += 1
        parts.append((position, START_MS + 10**6 * seed + round(1000 * start_s), scans))
        first_number += number + round(GAP_S * RATE_HZ)
        start_s += (number - 1) / RATE_HZ + GAP_S
    last = position | {"next_scan": number}
    if kind == "sealed":
        content = _sealed(chance, stated, files, parts, last)
    else:
        content = _plain(kind == "log", stated, files, parts, last, first_sequence, dated_at)
    made, at = Made(content, tips, 8192 + offset), 0
    for counts, (run, number, time_s, payload) in truths.items():
        at = content.index(payload, at)
        made.scans[counts] = (run, number, time_s, range(at - 7, at + len(payload) + 4))
    at = 0
    for _ in runs:
        at = content.index(b"\x92\xa3run", at + 1)
        made.headings.append(range(at - 7, at + struct.unpack_from("<H", content, at - 5)[0] + 4))
    return made


def _plain(is_log, stated, files, parts, last, first_sequence, dated_at):
    first_ms = parts[0][1] if dated_at is None else None
    frames = [frame(["recording", {"version": 1, "rakebox": "0.1.0"}])]
    if is_log:
        frames.append(frame(["log", {"unix_ms": first_ms, "rate_hz": float(RATE_HZ)}]))
    for name, data in files.items():
        frames += [
            frame(["file", name, at, data[at : at + 768]]) for at in range(0, len(data), 768)
        ]
    for position, unix_ms, scans in parts:
        heading = {"layout": stated, "position": position, "unix_ms": first_ms and unix_ms}
        frames.append(frame(["run", heading]))
        for number, payload in scans:
            if number == dated_at:
                frames.append(frame(["log", {"unix_ms": unix_ms}]))
            frames.append(frame(payload, number + (0 if is_log else first_sequence)))
    if is_log:
        frames.append(frame(["log", {"unix_ms": unix_ms, "stopped": "button"}]))
    return b"".join([*frames, frame(["end", {"position": last}])])


def _sealed(chance, stated, files, parts, last):
    secrets = mock.Mock(randbelow=chance.randrange, token_hex=lambda n: chance.randbytes(n).hex())
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch("rakebox.sources.box.recording.writer.secrets", secrets),
    ):
        writer = RecordingWriter(Path(folder) / "made.rbx")
        for position, unix_ms, scans in parts:
            writer.begin_run(stated, position, unix_ms, files)
            for _, payload in scans:
                writer.scans([payload])
        writer.end_run(last)
        writer.close()
        return (Path(folder) / "made.rbx").read_bytes()
