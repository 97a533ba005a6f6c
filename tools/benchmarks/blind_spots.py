"""Prints how wrong a result can be with no flag and no doubt, and how often sound data is doubted.

The probe is the tests' simulated sphere, with the precise model calibrated to ±30°.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np

from rakebox.base import Floats
from rakebox.measurement import Samples
from rakebox.sources import FileSource, ReadOptions

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))
from support.sphere import sphere_ports  # type: ignore[import-not-found]
from support.watched_runs import (  # type: ignore[import-not-found]
    as_read,
    reduced,
    sound_run,
    sound_survey,
    surveyed,
    watched,
)

MEASURED_RAKE = Path(__file__).resolve().parents[3] / "shared/data/nasa-rake"
DYNAMIC_PA = 240
RUNS = 2000


def speed_errors(ports: Floats, sound: Floats) -> tuple[Floats, Floats]:
    """The errors in percent of the rows that have no flag, and which rows those are."""
    flow = reduced(ports)
    passed = flow.flags == 0
    return 100 * (flow.speed_m_s / reduced(sound).speed_m_s - 1)[passed], passed


def leaking_centre() -> None:
    loss = np.arange(0, 1, 0.0025)
    for pitch, yaw in ((0, 0), (10, 10), (15, 15)):
        sound = sphere_ports(pitch, yaw, DYNAMIC_PA + 0 * loss)
        errors, passed = speed_errors(sound - np.outer(DYNAMIC_PA * loss, [0, 0, 0, 0, 1]), sound)
        last = np.append(passed, False).argmin() - 1
        print(
            f"p5 leaks at pitch {pitch}°, yaw {yaw}°: speed {errors[4]:+.2f} % for 1 % of q; no "
            f"flag up to {100 * loss[last]:.0f} % of q, with speed {errors[last]:+.0f} %"
        )


def wrong_centre() -> None:
    pitch, yaw = (grid.ravel() for grid in np.meshgrid(*[np.arange(-24, 25, 2)] * 2))
    for name, factor, static in (("reversed", -1, 0), ("reversed", -1, -300), ("off", 0, -600)):
        sound = sphere_ports(pitch, yaw, DYNAMIC_PA, static)
        errors, passed = speed_errors(sound * [1, 1, 1, 1, factor], sound)
        sizes = f", with speed {errors.min():+.0f} to {errors.max():+.0f} %" if len(errors) else ""
        print(f"p5 {name} at {static} Pa: {passed.mean():.0%} of directions unflagged{sizes}")
    random = np.random.default_rng(0)
    for yaw in np.arange(0, 10, 0.5):
        ports = sphere_ports(0, yaw, np.full(100, DYNAMIC_PA), -600) * [1, 1, 1, 1, 0]
        if watched(as_read(ports, random)):
            print(f"p5 off at -600 Pa, in a steady run: named from {yaw}° off the axis")
            break


def reversed_flow() -> None:
    for cone in (*range(90, 180, 15), 180):
        roll = np.radians(np.arange(0, 360, 3))
        u, across = np.cos(np.radians(cone)), np.sin(np.radians(cone))
        direction = np.arcsin(across * np.sin(roll)), np.arctan2(across * np.cos(roll), u)
        ports = sphere_ports(*np.degrees(direction), 600)
        errors, passed = speed_errors(ports, sphere_ports(0 * roll, 0, 600))
        sizes = f", as {100 + errors.max():.0f} % of its speed forwards" if len(errors) else ""
        print(f"Flow from {cone}°: {passed.mean():.0%} unflagged{sizes}")


def held_centre() -> None:
    """The least even rise of speed over 200 rows, with 0.2 Pa of noise, that gets p5 named."""
    for name, suction in (("a sphere", 2.25), ("outer ports that read static pressure", 2.0)):
        for percent in range(1, 51):
            dynamic = DYNAMIC_PA * np.linspace(1, 1 + percent / 100, 200) ** 2
            ports = sphere_ports(0, 0, dynamic, suction=suction)
            ports[:, 4] = DYNAMIC_PA
            if watched(as_read(ports, np.random.default_rng(0))):
                print(f"p5 held, {name}: named from a rise of {percent} %")
                break
        else:
            print(f"p5 held, {name}: not named up to a rise of 50 %")


def sound_data() -> None:
    seeds = range(10_000, 10_000 + RUNS)  # not those that the limits were chosen with
    print(f"Sound runs doubted: {sum(bool(watched(sound_run(s))) for s in seeds)} of {RUNS}")
    doubted = sum(surveyed(sound_survey(seed))[0].any() for seed in seeds)
    print(f"Sound surveys doubted: {doubted} of {RUNS}")
    sources = [FileSource(path, ReadOptions()) for path in sorted(MEASURED_RAKE.glob("*.pcf"))]
    doubted = sum(bool(watched(Samples.joined(list(own.samples())).ports.T)) for own in sources)
    print(f"Files of the measured rake doubted: {doubted} of {len(sources)}")


def cost() -> None:
    random = np.random.default_rng(0)
    ports = as_read(sphere_ports(*random.uniform(-20, 20, (2, 1_000_000)), DYNAMIC_PA), random)
    for name, job in (("Reducing", reduced), ("Watching", watched)):
        start = time.process_time()
        job(ports)
        print(f"{name} a million rows: {time.process_time() - start:.2f} s")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (leaking_centre, wrong_centre, reversed_flow, held_centre, sound_data, cost):
        part()
