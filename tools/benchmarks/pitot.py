"""What the Pitot corrections do to Superpipe profiles and to Senecal's laminar runs.

Usage: python tools/benchmarks/pitot.py [FOLDER]    (default: ../shared/data/pipe)
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.constants import foot, inch
from scipy.interpolate import PchipInterpolator

from rakebox.base import Floats
from rakebox.cli.printing import print_table
from rakebox.probes.pitot.methods import PitotCorrections
from rakebox.probes.pitot.preston import preston_friction_velocity
from rakebox.probes.pitot.profile import PitotProfile, correct_pitot_profile

DATA = Path(__file__).resolve().parents[3] / "shared" / "data" / "pipe"
SUPERPIPE_RADIUS = 0.06468
TUBES = (0.3e-3, 0.9e-3)
LAMINAR_REYNOLDS = 1700  # nearer transition, Senecal's profiles are flatter than a parabola

CORRECTIONS = {
    "uncorrected": PitotCorrections(displacement="none", viscous=False),
    "viscous only": PitotCorrections(displacement="none"),
    "McKeon": PitotCorrections(),
    "McKeon, no wall term": PitotCorrections(wall="none"),
    "McKeon, no viscous": PitotCorrections(viscous=False),
    "MacMillan": PitotCorrections(displacement="macmillan"),
    "MacMillan, no wall term": PitotCorrections(displacement="macmillan", wall="none"),
    "Chue": PitotCorrections(displacement="chue"),
}


@dataclass(frozen=True)
class TrueProfile:
    reynolds: float
    radius_plus: float
    curve: PchipInterpolator  # U+ against ln y+

    def u_plus(self, y_plus: Floats) -> Floats:
        return self.curve(np.log(y_plus))


def superpipe_profiles(folder: Path) -> list[TrueProfile]:
    """The measured ones, up to the Reynolds number at which a 0.9 mm tube has d+ = 1600."""
    rows = np.loadtxt(folder / "superpipe-interpolated-profiles.txt")
    profiles = []
    for log_reynolds in np.unique(rows[:, 0]):
        _, y_over_r, y_plus, u_plus, _ = rows[(rows[:, 0] == log_reynolds) & (rows[:, 2] > 0)].T
        radius_plus = y_plus[-1] / y_over_r[-1]
        if 10**log_reynolds > 50_000 and radius_plus * max(TUBES) / SUPERPIPE_RADIUS < 1600:
            curve = PchipInterpolator(np.log(y_plus), u_plus)
            profiles.append(TrueProfile(10**log_reynolds, radius_plus, curve))
    return profiles


def simulate_tube(true: TrueProfile, y: Floats, d: float, law: str) -> Floats:
    """What a tube reads, in wall units, if it errs as "mckeon" or "macmillan" found.

    Written apart from the corrections, and with the true profile's own gradient.
    """
    near = y < 2 * d
    if law == "mckeon":
        shear = d / (2 * true.u_plus(y)) * true.curve(np.log(y), 1) / y
        wall = np.select([d < 8, d < 110], [0.15, 0.12], 0.085)
        speed = true.u_plus(y + d * np.where(near, wall, 0.15 * np.tanh(4 * np.abs(shear) ** 0.5)))
    else:
        speed = true.u_plus(y + 0.15 * d) / (1 + near * 0.015 * np.exp(1.75 - 3.5 * y / d))
    return speed * np.sqrt(1 + 10 * (speed * d) ** -1.5)


def collapse_percent(true: TrueProfile, law: str, corrections: PitotCorrections) -> float:
    """The largest gap in U+ between the two tubes, from one wide diameter off the wall."""
    diameters = [tube / SUPERPIPE_RADIUS * true.radius_plus for tube in TUBES]
    compared = np.log(np.geomspace(max(diameters), 0.95 * true.radius_plus, 200))
    curves = []
    for d in diameters:
        y = np.geomspace(d / 2, true.radius_plus * 0.98, 56)
        points = correct_pitot_profile(
            y,
            simulate_tube(true, y, d, law),
            diameter_m=d,
            kinematic_viscosity_m2_s=1.0,
            friction_velocity_m_s=1.0,
            corrections=corrections,
        ).points
        # The tubes stand at different points, so the true profile carries each between its own.
        y_plus = points["y_plus"].to_numpy()
        curves.append(np.interp(compared, np.log(y_plus), points["u_plus"] / true.u_plus(y_plus)))
    return 100 * float(np.abs(curves[1] / curves[0] - 1).max())


def measured_superpipe(
    folder: Path, corrections: PitotCorrections, *, preston: bool = False
) -> tuple[PitotProfile, float]:
    """The profile measured with a 0.9 mm tube at Re = 1e6, and its stated friction velocity."""
    path = folder / "superpipe-re1e6.txt"
    header = path.read_text().splitlines()[:14]
    stated = {line.partition(" (")[0]: float(line.split()[-1]) for line in header}
    friction, width = stated["Friction velocity"], stated["Diameter"]
    y_over_r, *_, u_plus = np.loadtxt(path, skiprows=16).T
    profile = correct_pitot_profile(
        y_over_r * width / 2,
        u_plus * friction,
        diameter_m=max(TUBES),
        kinematic_viscosity_m2_s=stated["Viscosity"] / stated["Density"],
        friction_velocity_m_s=None if preston else friction,
        duct_width_m=width,
        corrections=corrections,
    )
    return profile, friction


def measured_gap_percent(folder: Path, corrections: PitotCorrections) -> float:
    """RMS gap between that profile and the published one of a 0.3 mm tube, within 5 diameters."""
    profile, _ = measured_superpipe(folder, corrections)
    true = min(superpipe_profiles(folder), key=lambda one: abs(one.reynolds - 1.02e6))
    near = profile.points[profile.points["y_measured_m"] < 5 * max(TUBES)]
    gap = near["u_plus"] / true.u_plus(near["y_plus"].to_numpy()) - 1
    return 100 * float(np.sqrt(np.mean(gap**2)))


def senecal_errors(folder: Path, corrections: PitotCorrections) -> pd.DataFrame:
    """Each laminar point's error in percent against the parabola of its run's bulk velocity."""
    table = pd.read_csv(folder / "senecal-1951-profiles.csv", skipinitialspace=True)
    table = table[(table["Reynolds number"] < LAMINAR_REYNOLDS) & (table["Outlier"] == 0)]
    runs = []
    for number, run in table.groupby("Run number"):
        width = run["Pipe diameter [in]"].mean() * inch
        diameter = run["Impact tube diameter [in]"].mean() * inch
        bulk = run["Average velocity [ft/s]"].mean() * foot
        viscosity = bulk * width / run["Reynolds number"].mean()
        points = correct_pitot_profile(
            run["Wall distance [in]"] * inch,
            run["Velocity [ft/s]"] * foot,
            diameter_m=diameter,
            kinematic_viscosity_m2_s=viscosity,
            friction_velocity_m_s=np.sqrt(8 * viscosity * bulk / width),
            duct_width_m=width,
            corrections=corrections,
        ).points
        exact = 2 * bulk * (1 - (1 - 2 * points["y_m"] / width) ** 2)
        points["error"] = 100 * (points["speed_m_s"] / exact - 1)
        points["near"] = points["y_measured_m"] < 2 * diameter
        runs.append(points.assign(run=number, slow=bulk * width / viscosity < 1300))
    return pd.concat(runs)


def _mean_and_rms(errors: pd.Series) -> str:
    return f"{errors.mean():+.1f} / {np.sqrt(np.mean(errors**2)):.1f}"


def _report_superpipe(folder: Path) -> None:
    profiles = superpipe_profiles(folder)
    print(f"{len(profiles)} Superpipe profiles, Re {profiles[0].reynolds:.2g}", end=" ")
    print(f"to {profiles[-1].reynolds:.2g}. Gap between 0.3 mm and 0.9 mm tubes, % of U:")
    rows = []
    for name, corrections in CORRECTIONS.items():
        simulated = [
            max(collapse_percent(true, law, corrections) for true in profiles)
            for law in ("mckeon", "macmillan")
        ]
        gaps = [*simulated, measured_gap_percent(folder, corrections)]
        rows.append([name, *(f"{gap:.2f}" for gap in gaps)])
    print_table(["", "simulated, McKeon's law", "simulated, MacMillan's", "measured, RMS"], rows)
    profile, stated = measured_superpipe(folder, PitotCorrections(), preston=True)
    print(f"Friction velocity by Preston {profile.friction_velocity_m_s:.4f} m/s, stated {stated}")
    print("Preston's error on the slowest profile, simulated by McKeon's law:")
    for d_plus in (12.0, 20.0, 40.0, 100.0):
        reading = simulate_tube(profiles[0], np.array([d_plus / 2]), d_plus, "mckeon")[0]
        print(f"  d+ = {d_plus:g}: {preston_friction_velocity(reading, d_plus, 1.0) - 1:+.1%}")


def _report_senecal(folder: Path) -> None:
    found = {name: senecal_errors(folder, one) for name, one in CORRECTIONS.items()}
    sample = found["McKeon"]
    print(f"\nSenecal: {sample['run'].nunique()} laminar runs, {len(sample)} points,", end=" ")
    print(f"{sample['near'].sum()} within 2 d, {(sample['tube_reynolds'] < 30).sum()} under Re 30.")
    rows = [
        [name, *errors.groupby(["slow", "near"])["error"].agg(_mean_and_rms).iloc[::-1]]
        for name, errors in found.items()
    ]
    groups = [f"Re {re}, y {side} 2 d" for re in (1100, 1600) for side in ("<", ">=")]
    print_table(["Mean / RMS error, %", *groups], rows)


if __name__ == "__main__":
    data = Path(sys.argv[1]) if len(sys.argv) > 1 else DATA
    _report_superpipe(data)
    _report_senecal(data)
