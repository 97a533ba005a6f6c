"""The precise model on an emulated Pico: memory, time beside the classic model, and agreement.

Usage: python tools/benchmarks/precise_box.py [FOLDER]    (default: ../shared/data/nasa-rake)

FOLDER holds the PCF files of ten tips. RAKEBOX_PICO_UF2 names a stock MicroPython image.
"""

import sys
import warnings
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from emulator.pico import EmulatedPico, firmware_files
from emulator.rake import booted, calibrated_pico
from rakebox.base import Floats, Ints, RakeboxWarning, directions
from rakebox.cli.printing import print_table
from rakebox.measurement import Conditions
from rakebox.probes.multihole.calibration import Calibration
from rakebox.probes.multihole.reduction import reduce_rows
from rakebox.sources.box.image import calibration_image
from rakebox.sources.box.scans import RESULT
from rakebox.sources.box.settings.file import DEFAULT_PRESET, load_settings
from rakebox.workflows.calibrate import calibrate
from rakecore import flags
from rakecore.messages import CALIBRATION_FILE

DATA = Path(__file__).resolve().parents[3] / "shared" / "data" / "nasa-rake"
SCANS = 40
PA_PER_COUNT = 0.15
MID_COUNT = 32768
AIR = Conditions.of(SCANS, 95000.0, 295.0, resolution=PA_PER_COUNT)
ANY_SIZE = 1 << 30

# Reduces each scan in counts.bin with the heap locked, and prints its time and results.
ON_THE_BOARD = f"""
import micropython, time
from array import array
from rakecore import image
from rakecore.kernel.rake import Kernel
from rakecore.kernel.scaling import Channel
channels = [Channel({MID_COUNT}, {PA_PER_COUNT}, 0, 65534)] * 50
kernel = Kernel(channels, [(range(at, at + 5), False) for at in range(0, 50, 5)])
kernel.set_conditions({AIR.p_ref[0]}, {AIR.temperature[0]}, {AIR.gas_constant[0]}, {AIR.gamma[0]})
with open("{CALIBRATION_FILE}", "rb") as file:
    heading = image.read_heading(file)
    tables = image.read_tables(file, heading, bytearray(sum(heading["sizes"])))
kernel.set_tables(heading["model"], tables)
counts = array("H", [0] * 50)
start = end = 0  # a new global would allocate
with open("counts.bin", "rb") as file:
    while file.readinto(counts):
        kernel.add(counts, True)
        micropython.heap_lock()
        start = time.ticks_us()
        kernel.reduce(1)
        end = time.ticks_us()
        micropython.heap_unlock()
        print(time.ticks_diff(end, start), kernel.results.hex())
"""


def scan_counts(calibration: Calibration) -> Ints:
    """Shape (scans, tips, 5): calibration rows, each at a random share of its own speed."""
    random = np.random.default_rng(0)
    ports = [
        tip.points.ports[:, random.integers(len(tip.points), size=SCANS)]
        for tip in calibration.tips
    ]
    scaled = np.transpose(ports, (2, 0, 1)) * random.uniform(0.6, 1, (SCANS, len(ports), 1))
    return np.rint(scaled / PA_PER_COUNT).astype(np.int64)


def differences(calibration: Calibration, counts: Ints, results: np.ndarray) -> Floats:
    """The largest of direction in degrees and of speed in percent, and how many flags differ."""
    found = []
    for k, tip in enumerate(calibration.tips):
        host, box = (
            reduce_rows(tip, counts[:, k].T.astype(float) * PA_PER_COUNT, AIR),
            results[:, k],
        )
        solved = (host.flags | box["flags"]) & flags.NO_RESULT == 0
        angle = directions.angle_between(box["v"] / 2**15, box["w"] / 2**15, host.v, host.w)
        speed = abs(box["speed"] / 2**16 / host.speed_m_s - 1)
        unlike = np.count_nonzero(host.flags != box["flags"])
        found.append([np.degrees(angle[solved].max()), 100 * speed[solved].max(), unlike])
    return np.append(np.max(found, axis=0)[:2], np.sum(found, axis=0)[2])


def kernel_row(calibration: Calibration, image: bytes) -> list[str]:
    counts = scan_counts(calibration)
    files = firmware_files(load_settings(DEFAULT_PRESET), start=False)
    files |= {CALIBRATION_FILE: image, "counts.bin": (counts + MID_COUNT).astype("<u2").tobytes()}
    with EmulatedPico(files) as pico:
        lines = [line.split() for line in pico.execute(ON_THE_BOARD).splitlines()]
    times = np.array([int(microseconds) for microseconds, _ in lines]) / 1000
    results = np.frombuffer(bytes.fromhex("".join(text for _, text in lines)), RESULT)
    angle, speed, unlike = differences(calibration, counts, results.reshape(SCANS, -1))
    timing = [f"{np.median(times):.2f}", f"{times.max():.2f}"]
    return [f"{len(image):,}", *timing, f"{angle:.4f}", f"{speed:.4f}", f"{unlike:.0f}"]


def print_memory(calibration: Calibration) -> None:
    with calibrated_pico(calibration, {}) as pico, booted(pico) as box:
        if (box.layout.calibration or {}).get("identity") != calibration.identity:
            raise SystemExit(f"The calibration did not load: {box.hello['problems']}")
        free = box.connection.request("check")["free_heap"]
        room = box.hello["calibration_capacity"]
    print(f"\nThe whole firmware has room for {room:,} bytes of calibration.")
    print(f"With the precise one loaded, {free:,} bytes of heap are free besides.")


def main() -> None:
    warnings.simplefilter("ignore", RakeboxWarning)
    files = sorted((Path(sys.argv[1]) if sys.argv[1:] else DATA).glob("*.pcf"))
    rows = []
    for model in ("classic", "precise"):
        calibration = calibrate(files, model=model)
        image = calibration_image(calibration, calibration.tip_names, ANY_SIZE)
        rows.append([model, *kernel_row(calibration, image)])
    print(f"Ten tips from {len(files)} files, {SCANS} scans; largest differences from the host")
    print_table(["", "bytes", "median ms", "most ms", "direction °", "speed %", "flags"], rows)
    print_memory(calibration)


if __name__ == "__main__":
    main()
