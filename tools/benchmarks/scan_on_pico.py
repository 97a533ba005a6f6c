"""Runs on the emulated Pico for scan.py: times each part of a scan, and the float baseline."""

import gc
import json
import time

import micropython

from rakecore import classic, flags, framing, gas
from rakecore.hints import Any
from rakefw.outbox import Outbox
from rakefw.port import SerialPort
from rakefw.rake import WiredRake

_REPEATS = 4
clock: Any = time


def microseconds(work: Any, *arguments: Any) -> float:
    gc.collect()
    began = clock.ticks_us()
    for _ in range(_REPEATS):
        work(*arguments)
    return clock.ticks_diff(clock.ticks_us(), began) / _REPEATS


def inside(region: "dict[str, Any]", a: float, b: float) -> bool:
    low, high = region["low"], region["high"]
    return bool(
        a * a + b * b <= region["radius"] ** 2
        and low[0] <= a <= high[0]
        and low[1] <= b <= high[1]
        and low[2] <= a + b <= high[2]
        and low[3] <= a - b <= high[3]
    )


def reduce_in_floats(tips: "list[Any]", counts: Any, channels: Any, results: "list[Any]") -> None:
    """The classic kernel's work, written plainly with rakecore's float functions."""
    for index, tip in enumerate(tips):
        p1, p2, p3, p4, p5 = ports = [
            (counts[at] - channels[at].zero_count) * channels[at].pa_per_count
            for at in range(5 * index, 5 * index + 5)
        ]
        x, y, excess = classic.pressure_coefficients(p1, p2, p3, p4, p5)
        if max(ports) - min(ports) < flags.STILL_AIR_PA or not inside(tip["solvable"], x, y):
            continue
        v, w = classic.direction(tip["c"], x, y)
        (vv, vw), (wv, ww) = tip["projection"]
        v, w = vv * v + vw * w, wv * v + ww * w
        cp_avg, cp5 = classic.port_coefficients(tip["a"], tip["b"], x, y)
        total, static = classic.stream_pressures(p5, excess, cp_avg, cp5)
        dynamic = total - static
        imbalance = classic.imbalance(p1, p2, p3, p4) / dynamic
        imbalance -= classic.expected_imbalance(tip["imbalance"], x, y)
        lowest, highest = tip["loading_range"]
        good = (
            inside(tip["calibrated"], v, w)
            and lowest <= dynamic / (101325 + total) <= highest
            and abs(imbalance) <= tip["imbalance_tolerance"]
        )
        u = (1 - v * v - w * w) ** 0.5
        _, (vu, vv, vw), (wu, wv, ww) = tip["rotation"]
        speed = gas.flow_state(101325 + total, 101325 + static, 293.15, 287.05, 1.4)[0]
        v, w = vu * u + vv * v + vw * w, wu * u + wv * v + ww * w
        results[index] = (good, v, w, total, static, speed)


def profile(room: bytearray, float_tips: "list[Any]") -> None:
    gc.collect()
    with open("settings.json") as file:
        rake = WiredRake(json.load(file), room)
    scanner, kernel, transducers = rake.scanner, rake.kernel, rake.transducers
    outbox = Outbox(SerialPort())
    scanner.start(100, 1)

    def stream() -> None:
        scanner.read()
        outbox.put_scan(scanner.frame)
        while outbox.send():
            pass

    stream()
    micropython.heap_lock()
    stream()
    micropython.heap_unlock()

    times = {
        "call": microseconds(lambda: None),
        "read": microseconds(transducers.read),
        "add": microseconds(kernel.add, transducers.counts, True),
        "reduce": microseconds(kernel.reduce, 1),
        "scan": microseconds(scanner.read),
        "seal": microseconds(framing.seal, scanner.frame, 0),
    }
    results: list[Any] = [None] * len(float_tips)
    if float_tips:
        raw = transducers.counts
        counts = [raw[at] | raw[at + 1] << 8 for at in range(0, len(raw), 2)]
        times["floats"] = microseconds(
            reduce_in_floats, float_tips, counts, transducers.channels, results
        )
        kernel.add(transducers.counts, True)
        kernel.reduce(1)
    report = {"times": times, "floats": results, "kernel": list(kernel.results)}
    print("\nREPORT", json.dumps(report))
