"""Scan rate, and where a scan's time goes, on the emulated Pico with wire time charged.

The kernel's baseline is the same maths in plain floats. The probes and their flow are simulated.
"""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from emulator.rake import booted, calibrated_pico
from rakebox import Calibration, calibrate
from rakebox.probes.multihole.models.classic.model import ClassicModel
from rakebox.probes.simulated.rake import rake_calibration_table, swirling_ports

TIPS = 10
TARGET_HZ = {"classic": 250, "precise": 150}
WIRE_US = 50 * (2.5 + 16 / 0.8 + 2)  # select, two bytes at 800 kHz, idle
SCANS = 60
SETTLING = 20


def five_speed_calibration(model: str) -> Calibration:
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "jet.csv"
        rake_calibration_table(TIPS, (80, 160, 300, 500, 800)).to_csv(table, index=False)
        return calibrate(table, model=model)


def float_tips(calibration: Calibration) -> list[dict[str, Any]]:
    return [
        {
            **model.model_dump(exclude={"alignment"}),
            "projection": np.linalg.inv(model.alignment.projection_matrix).tolist(),
            "rotation": model.alignment.offset_matrix.tolist(),
        }
        for model in (tip.model for tip in calibration.tips)
        if isinstance(model, ClassicModel)
    ]


def measure(model: str) -> None:
    calibration = five_speed_calibration(model)
    on_pico = Path(__file__).with_name("scan_on_pico.py").read_bytes()
    extra = {"profiler.py": on_pico, "tips.json": json.dumps(float_tips(calibration)).encode()}
    with calibrated_pico(calibration, extra) as pico:
        pico.air.set_ports(swirling_ports(TIPS))
        with booted(pico) as box:
            free = box.connection.request("check")["free_heap"]
            fastest = box.measure(SCANS / 2000, rate_hz=2000)
            paced = box.measure(SCANS / TARGET_HZ[model], rate_hz=TARGET_HZ[model])
        room = box.hello["calibration_capacity"] if model == "precise" else 4096
        printed = pico.execute(
            f"room = bytearray({room}); import json, profiler; "
            "profiler.profile(room, json.load(open('tips.json')))",
            soft_reset=True,
        )
    assert not fastest.results["flags"].any() and len(fastest) == len(paced) == SCANS
    report = json.loads(printed.rpartition("REPORT")[2])
    times = {name: value - report["times"]["call"] for name, value in report["times"].items()}

    # The first scans also carry the reply to "start".
    period = 1e6 * np.diff(fastest.time_s[SETTLING:]).mean()
    lag = np.ptp((paced.time_s - paced.number / TARGET_HZ[model])[SETTLING:])
    print(f"{model}: at most {1e6 / period:.0f} scans/s; {free / 1000:.0f} kB of heap to spare")
    print(
        f"  asked for {TARGET_HZ[model]} scans/s, no scan was over {1e3 * lag:.2f} ms off its beat"
    )
    print("  a scan, its reduction and its framing ran under heap_lock")
    parts = {
        f"read 50 transducers (wire limit {WIRE_US:.0f})": times["read"],
        "kernel": times["add"] + times["reduce"],
        "clock and frame": times["scan"] - times["read"] - times["add"] - times["reduce"],
        "header and CRC": times["seal"],
        "USB and the loop": period - times["scan"] - times["seal"],
        "whole scan": period,
    }
    for name, value in parts.items():
        print(f"  {name:<40}{value:6.0f} us")
    if "floats" in times:
        print_baseline(report, times["floats"], parts["kernel"], fastest.results.dtype)


def print_baseline(report: dict[str, Any], floats_us: float, kernel_us: float, dtype: Any) -> None:
    fixed = np.frombuffer(bytes(report["kernel"]), dtype)["speed"] / 2**16
    gap = np.abs(fixed / [result[-1] for result in report["floats"]] - 1).max()
    print(
        f"  the kernel's maths in floats: {floats_us:.0f} us, {floats_us / kernel_us:.1f} times as "
        f"long; the speeds agree within {100 * gap:.3f} %"
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or TARGET_HZ:
        measure(name)
