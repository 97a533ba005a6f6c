"""Small stack tests with hand-made calibrations and typed readings."""

import numpy as np
import pandas as pd

from rakebox.stack.field.instrument import Instrument
from rakebox.stack.field.logger import FieldLogger
from rakebox.stack.logbook.refusals import entry_for
from rakebox.stack.logbook.setup import StackSetup
from rakebox.stack.logbook.store import Store
from rakebox.stack.probe.calibrate import calibrate_probe
from rakebox.stack.traverse.layout import plan_traverse
from rakebox.stack.traverse.site import Site

INCH, FOOT, INCH_WATER, INCH_MERCURY = 0.0254, 0.3048, 249.08891, 3386.38864
AIR = {
    "barometer_abs_pa": 101325,
    "static_pa": 0,
    "dry_molar_mass_g_mol": 29,
    "moisture_percent": 0,
}
CHECKS = {
    "leak": {"start_pa": 400, "change_pa": 1, "held_s": 15},
    "zero": {"dp12_pa": 0.1, "dp23_pa": 0, "dp45_pa": 0},
    "rotation": {"offset_deg": 0},
    "gauge": {"reference_pa": 350, "reading_pa": 351},
    "thermometer": {"reference_degc": 100, "temperature_degc": 101},
}


def celsius(fahrenheit):
    return (fahrenheit - 32) / 1.8


def nulled_sheet(f2=lambda pitch, speed, replicate: 1.0, speeds=(18.3, 27.4), replicates=2):
    """A sheet whose F1 is pitch / 20 and whose F2 is as given. The pitot's coefficient is 0.99."""
    rows = []
    for speed in speeds:
        for replicate in range(replicates):
            for pitch in range(-20, 21, 5):
                dynamic = 0.602 * speed**2
                dp12 = dynamic / f2(pitch, speed, replicate) ** 2
                rows.append((pitch, 0.0, dp12, dp12 * pitch / 20, dynamic / 0.99**2))
    frame = pd.DataFrame(rows, columns=["pitch", "angle", "dp12", "dp45", "dp_std"])
    return frame.assign(temperature=20, barometer=101.325)


def calibrated(folder, sheet, **options):
    sheet.to_csv(folder / "tunnel.csv", index=False)
    return calibrate_probe(folder / "tunnel.csv", **options)


def start(folder, diameter_m=3.0, points=8, read_from=None, **setup):
    site = Site(depth_m=diameter_m, width_m=diameter_m, before_m=60, after_m=60)
    setup = StackSetup(traverse=plan_traverse(site, points), **setup)
    return FieldLogger.create(folder / "test.sqlite", setup, read_from and Instrument(read_from))


def put(logger, key, **values):
    """Confirm a step. A check passes unless `values` say otherwise."""
    return logger.confirm(logger.step(key), CHECKS.get(key.split("-")[0], {}) | values)


def reading(dp12_pa=200.0, **values):
    return {"dp12_pa": dp12_pa, "dp45_pa": 0, "angle_deg": 0, "temperature_degc": 20} | values


def traverse(logger, run=1, gas=AIR, at=lambda point: reading()):
    """Log, in one write, every point of a run that `at` gives values for, and its gas."""
    steps = [step for step, _ in logger.progress() if step.run == run]
    given = [(step, at(step.point) if step.point else gas) for step in steps]
    entries = [(step.key, entry_for(step, values, "", "si")) for step, values in given if values]
    Store(logger.path).append(lambda log: entries)


def air_speed(dynamic_pa):
    """Of the gas AIR at 20 °C, from first principles."""
    return np.sqrt(2 * dynamic_pa * 8314.46 * 293.15 / (101325 * 29))
