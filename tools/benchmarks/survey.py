"""Prints the accuracy of surveys, beside a plain trapezoid rule where one applies."""

import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from rakebox.demo.duct import TwoVortexDuct
from rakebox.demo.survey_demo import demo_survey
from rakebox.probes.simulated.rake import rake_calibration_table
from rakebox.sources.box.virtual.box import simulated_rake
from rakebox.sources.opening import connect
from rakebox.survey.duct import RoundDuct
from rakebox.survey.point_table import read_points
from rakebox.survey.results import analyse_survey
from rakebox.workflows.calibrate import calibrate

SUPERPIPE = Path(__file__).resolve().parents[3] / "shared/data/pipe/superpipe-re1e6.txt"


def two_vortices(folder: Path) -> None:
    rake_calibration_table(10).to_csv(folder / "jet.csv", index=False)
    calibration, duct = calibrate(folder / "jet.csv"), TwoVortexDuct()
    with simulated_rake(zeroed=True) as virtual, connect(virtual.port) as box:
        wall, cpu = time.perf_counter(), time.process_time()
        demo = demo_survey(folder, calibration, virtual, box)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    found, table = demo.results.integrals, demo.results.table
    error = found["mass_flow_kg_s"] / demo.true_mass_flow_kg_s - 1
    peak = duct.circulation_m2_s / (np.pi * (duct.vortex_radius * duct.diameter_m / 2) ** 2)
    true = duct.velocity(table.y_m.to_numpy(), table.z_m.to_numpy()).T
    worst = np.abs(table.filter(regex="velocity_._m_s$").to_numpy() - true).max()
    print(f"Two vortices, simulated, in {wall:.1f} s ({cpu:.1f} s of the host's CPU):")
    print(f"  mass flow {error:+.3%}, velocities within {worst:.3f} m/s")
    print(
        f"  peak vorticity {found['vorticity_max_per_s'] / peak - 1:+.1%}, "
        f"stated ± {found['vorticity_max_per_s_u95'] / peak:.1%}"
    )


def superpipe(folder: Path) -> None:
    lines = SUPERPIPE.read_text().splitlines()
    bulk, friction_velocity, diameter = (float(lines[row].split()[-1]) for row in (3, 5, 13))
    rows = np.loadtxt(lines[16:])
    rows = rows[rows[:, 1] > 0][::-1]
    radius, speed = rows[:, 1], rows[:, 4] * friction_velocity
    rings = (np.arange(5) + 0.5) / 5
    for name, r, u in (
        ("as measured", radius, speed),
        ("at five radii", rings, np.interp(rings, radius, speed)),
    ):
        points = pd.DataFrame({"y": 0, "z": r * diameter / 2, "velocity_x": u})
        points.to_csv(folder / "pipe.csv", index=False)
        with warnings.catch_warnings(action="ignore"):
            survey = analyse_survey(
                read_points(folder / "pipe.csv", RoundDuct(diameter_m=diameter))
            )
        found = survey.integrals
        plain = 2 * np.trapezoid(np.r_[0, r * u, 0], np.r_[0, r, 1])
        print(
            f"Superpipe, {name}: bulk velocity {found['bulk_velocity_m_s'] / bulk - 1:+.2%}, "
            f"stated ± {found['bulk_velocity_m_s_u95'] / bulk:.2%}; "
            f"trapezoid rule {plain / bulk - 1:+.2%}"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        two_vortices(Path(scratch))
        if SUPERPIPE.exists():
            superpipe(Path(scratch))
