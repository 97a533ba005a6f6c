"""The precise model's accuracy, health check and speed, beside scipy's interpolators.

Usage: python tools/benchmarks/precise.py [--data FOLDER] [WIDE_ANGLE_TABLE...]

FOLDER holds PCF files at any depth (default: ../shared/data). Each table is one wide-angle
calibration at one speed.
"""

import argparse
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator, RBFInterpolator

from rakebox.base import Floats, RakeboxWarning, directions
from rakebox.cli.printing import print_table
from rakebox.measurement import Conditions
from rakebox.probes.multihole.models.registry import MODELS
from rakebox.probes.multihole.models.solution import TipModel
from rakebox.probes.multihole.points import Points
from rakebox.probes.multihole.reduction import reduce_pressures
from rakebox.probes.simulated.probe import SimulatedProbe
from rakebox.sources.files.options import ReadOptions
from rakebox.sources.inputs import read_calibration_run
from rakebox.workflows.calibrate import calibrate
from rakecore import classic, flags, precise
from timing import best_seconds

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
WIDE_CONE = np.sin(np.radians(40))
FOLDS = 10
TIMED_ROWS = 1_000_000
LOPSIDED = replace(
    SimulatedProbe.manufactured(1, roughness=4), port_angles_deg=(36, 55, 48, 33), noise_pa=0.5
)

Coordinates = Callable[..., tuple[Floats, Floats, Floats]]


class Run(NamedTuple):
    path: Path
    tip: str
    fitted: Points
    test: Points


def read_run(path: Path) -> Run:
    run = read_calibration_run(path, ReadOptions())
    assert run.known is not None
    points, is_test = Points.from_samples(run, 0), run.known.is_test
    return Run(path, "" if run.tips is None else run.tips[0], points[~is_test], points[is_test])


def errors(rows: Points, v: Floats, w: Floats, p_total: Floats, p_static: Floats) -> Floats:
    """Shape (2, rows): of direction in degrees and of speed in percent."""
    speed = rows.conditions.flow_state(p_total, p_static)[0]
    true_speed = rows.conditions.flow_state(rows.p_total, rows.p_static)[0]
    angle = directions.angle_between(v, w, rows.v, rows.w)
    return np.array([np.degrees(angle), 100 * (speed / true_speed - 1)])


def model_errors(model: TipModel, rows: Points) -> Floats:
    found = model.solve(rows.ports, rows.conditions)
    return np.where(found.flags & flags.NO_RESULT, np.nan, errors(rows, *found[:4]))


def interpolator(
    kind: type, fitted: Points, coordinates: Coordinates = classic.pressure_coefficients
) -> Callable[[Floats], tuple[Floats, Floats, Floats, Floats]]:
    """The usual look-up: direction and two pressure coefficients over two coordinates."""
    x, y, scale = coordinates(*fitted.ports)
    pressures = np.array([scale, fitted.p_total - fitted.ports[4]]) / fitted.dynamic_pressure
    table = kind(np.column_stack([x, y]), np.column_stack([fitted.v, fitted.w, *pressures]))

    def solve(ports: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        x, y, scale = coordinates(*ports)
        v, w, contrast, deficit = table(np.column_stack([x, y])).T
        p_total = ports[4] + deficit * scale / contrast
        return v, w, p_total, p_total - scale / contrast

    return solve


def rms(values: Floats) -> Floats:
    return np.sqrt(np.nanmean(values**2, axis=-1))


def figures(*values: float) -> list[str]:
    return [f"{value:.3f}" for value in values]


def fit_files(runs: list[Run], model: str = "precise") -> TipModel:
    return calibrate([run.path for run in runs], model=model).tip().model


def print_accuracy(tips: list[list[Run]], models: list[TipModel]) -> None:
    ours, spline, left_out, neighbour = [], [], [], []
    for runs, model in zip(tips, models, strict=True):
        splines = [interpolator(RBFInterpolator, run.fitted) for run in runs]
        for k, run in enumerate(runs):
            ours.append(rms(model_errors(model, run.test)))
            spline.append(rms(errors(run.test, *splines[k](run.test.ports))))
            if 0 < k < len(runs) - 1:
                left_out.append(rms(model_errors(fit_files(runs[:k] + runs[k + 1 :]), run.test)))
                neighbour.append(rms(errors(run.test, *splines[k + 1](run.test.ports))))
    table = {
        "precise, not told the speed": np.median(ours, axis=0),
        "thin-plate spline of that speed": np.median(spline, axis=0),
        "ratio of those medians": np.median(ours, axis=0) / np.median(spline, axis=0),
        "median of the files' ratios": np.median(np.divide(ours, spline), axis=0),
        f"precise, inner speed left out ({len(left_out)} files)": np.median(left_out, axis=0),
        "thin-plate spline of the next speed up": np.median(neighbour, axis=0),
    }
    print(f"Median RMS error on the test rows of {len(ours)} files, {len(tips)} tips")
    rows = [[name, *figures(*values)] for name, values in table.items()]
    print_table(["", "direction °", "speed %"], rows)


def health(model: TipModel, rows: Points) -> Floats:
    """Shape (4, rows): flagged when clean; and the share flagged of an outer port off by 10 % of
    q either way, of two outer ports swapped, and of an outer port stuck at static pressure."""

    def flagged(ports: Floats, which: int = flags.INCONSISTENT_PORTS | flags.NO_RESULT) -> Floats:
        return (model.solve(ports, rows.conditions).flags & which > 0).astype(float)

    outer = np.eye(5)[:4, :, None]
    offsets = 0.1 * rows.dynamic_pressure * np.concatenate([outer, -outer])
    swaps = ([1, 0, 2, 3, 4], [0, 2, 1, 3, 4], [0, 1, 3, 2, 4], [3, 1, 2, 0, 4])
    return np.array(
        [
            flagged(rows.ports, 0xFFFF),
            np.mean([flagged(rows.ports + offset) for offset in offsets], axis=0),
            np.mean([flagged(rows.ports[order]) for order in swaps], axis=0),
            np.mean([flagged(np.where(port, rows.p_static, rows.ports)) for port in outer], axis=0),
        ]
    )


def held_out(points: Points) -> Iterator[tuple[Points, Points]]:
    """(rows to fit, the others that lie within 40°), by tenths."""
    fold = np.random.default_rng(0).permutation(len(points)) % FOLDS
    for k in range(FOLDS):
        yield points[fold != k], points[(fold == k) & (np.hypot(points.v, points.w) <= WIDE_CONE)]


def wide_angle(points: Points) -> tuple[list[str], Floats]:
    """(a row of figures, `health`), on rows held out of the fit."""
    ours, spline, checks = [], [], []
    method = MODELS["precise"]
    for fitted, test in held_out(points):
        model = method.fit(fitted[method.within_reach(fitted)])
        ours.append(model_errors(model, test))
        checks.append(health(model, test))
        # The classic coefficients have a pole here, so the spline gets the precise model's.
        look_up = interpolator(RBFInterpolator, fitted, precise.coordinates)
        spline.append(errors(test, *look_up(test.ports)))
    found = np.hstack(ours)
    counts = [str(found.shape[1]), str(np.isnan(found[0]).sum())]
    return counts + figures(*rms(found), *rms(np.hstack(spline))), np.hstack(checks)


def print_wide_angles(tables: list[Path]) -> dict[str, Floats]:
    with tempfile.TemporaryDirectory() as folder:
        simulated = Path(folder, "simulated lopsided, 3° grid.csv")
        LOPSIDED.calibration_table(45, 3, 500, np.random.default_rng(0)).to_csv(
            simulated, index=False
        )
        found = {path.stem: wide_angle(read_run(path).fitted) for path in (simulated, *tables)}
    print(f"\nRMS error within 40° of the axis, by {FOLDS}-fold cross-validation")
    headers = ["", "rows", "no result", "precise °", "precise %", "spline °", "spline %"]
    print_table(headers, [[name, *row] for name, (row, _) in found.items()])
    return {f"precise, {name}": checks for name, (_, checks) in found.items()}


def print_health(tips: list[list[Run]], models: list[TipModel], wide: dict[str, Floats]) -> None:
    pairs = [(run, model) for runs, model in zip(tips, models, strict=True) for run in runs]
    checks = {
        "precise, PCF test rows": np.hstack([health(model, run.test) for run, model in pairs]),
        "classic, one speed a fit": np.hstack(
            [health(fit_files([run], "classic"), run.test) for run, _ in pairs]
        ),
        "classic, all speeds in a fit": np.hstack(
            [
                health(fit_files(runs, "classic"), Points.joined([r.test for r in runs]))
                for runs in tips
            ]
        ),
        **wide,
    }
    print("\nRows flagged, percent")
    rows = [
        [name, *(f"{100 * x:.1f}" for x in found.mean(axis=1))] for name, found in checks.items()
    ]
    print_table(["", "clean", "port off 10 % of q", "neighbours swapped", "port at static"], rows)


def print_speed(tips: list[list[Run]]) -> None:
    rake = sorted(tips, key=lambda runs: abs(len(runs) - 5))[:10]
    files = [run.path for runs in rake for run in runs]
    (seconds,) = best_seconds(lambda: calibrate(files), rounds=2)
    print(f"\nCalibrating {len(rake)} tips from {len(files)} files: {seconds:.1f} s of CPU")

    run = rake[0][len(rake[0]) // 2]
    tip = calibrate([run.path for run in rake[0]]).tip()
    look_up = interpolator(CloughTocher2DInterpolator, run.fitted)
    random = np.random.default_rng(0)
    noise = random.normal(0, 1e-3 * run.test.dynamic_pressure.mean(), (5, TIMED_ROWS))
    orders = {"shuffled": random.integers(len(run.test), size=TIMED_ROWS)}
    orders["steady flow"] = np.sort(orders["shuffled"])
    rows = []
    for name, order in orders.items():
        ports, air = run.test.ports[:, order] + noise, run.test.conditions[order]

        def ours(ports: Floats = ports) -> object:
            return reduce_pressures(tip, ports.T, p_ref_pa=95000, temperature_k=290)

        def theirs(ports: Floats = ports, air: Conditions = air) -> object:
            v, w, p_total, p_static = look_up(ports)
            angles = directions.to_pitch_yaw(directions.axial(v, w), v, w)
            return np.degrees(angles), air.flow_state(p_total, p_static)

        works = (ours, theirs, partial(look_up, ports))
        rows.append([name, *(f"{TIMED_ROWS / time / 1e6:.2f}" for time in best_seconds(*works))])
    print("\nMillion rows per CPU second, from pressures to angles and speed")
    print_table(
        ["rows", "precise, all speeds", "Clough-Tocher, one speed", "its look-up alone"], rows
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("tables", type=Path, nargs="*")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", RakeboxWarning)
    np.seterr(all="ignore")
    by_tip = defaultdict(list)
    for run in map(read_run, sorted(arguments.data.rglob("*.pcf"))):
        by_tip[run.tip].append(run)
    if not by_tip:
        raise SystemExit(f"There is no PCF file under {arguments.data}. Name a folder with --data.")
    tips = [
        sorted(runs, key=lambda r: r.fitted.dynamic_pressure.mean()) for runs in by_tip.values()
    ]
    models = [fit_files(runs) for runs in tips]
    print_accuracy(tips, models)
    print_health(tips, models, print_wide_angles(arguments.tables))
    print_speed(tips)


if __name__ == "__main__":
    main()
