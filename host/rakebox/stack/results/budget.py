"""The uncertainty budget of a run's flow. Each input is moved by its standard uncertainty through
the real equations, so that errors shared by all points add up or cancel as in the stack."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from rakebox.measurement import Budget, Term, uniform
from rakebox.stack.logbook import StackSetup
from rakebox.stack.probe.budget import NIST_COVERAGE, yaw_pressure_uncertainty
from rakebox.stack.probe.null_fit import NULLED_RATIO
from rakebox.stack.probe.points import DP12_PER_DP23
from rakebox.stack.results.velocity import (
    Solved,
    Traversed,
    flows_m3_h,
    mean_velocity_m_s,
    reynolds_scale,
    solve,
)


def flow_budget(
    setup: StackSetup, points: pd.DataFrame, run: Traversed, zero_pa: float, corrected: bool
) -> Budget:
    """Of the wet and dry standard flow, in percent. `zero_pa` is the largest zero drift.

    A source that cannot be evaluated is a missing term.
    """
    solved = solve(setup, run, corrected)

    def flows(moved: Traversed, solution: Solved | None = None) -> np.ndarray:
        velocity = mean_velocity_m_s(setup, moved, solution or solve(setup, moved, corrected))
        return np.array(flows_m3_h(velocity, 1.0, moved)[1:])

    def effect(moved: Traversed, solution: Solved | None = None) -> np.ndarray:
        return 100 * (flows(moved, solution) / base - 1)

    base = flows(run, solved)
    terms = {name: effect(moved) for name, moved in _moved_inputs(setup, run, zero_pa)}
    limits = setup.tolerances
    # The device, the scribe line and the device's place on it are each good to the same angle.
    for name, limit in (("yaw", math.sqrt(3) * limits.angle_deg), ("pitch", limits.pitch_deg)):
        angles = getattr(solved, f"{name}_deg") + uniform(limit)
        terms[f"{name.title()} angle"] = effect(run, replace(solved, **{f"{name}_deg": angles}))
    for name, percent in _direct_terms(setup, points, run, corrected):
        terms[name] = np.full(2, percent)
    parts = [Term(name, None if np.isnan(each).any() else each) for name, each in terms.items()]
    whole = pd.Series(100.0, ["wet_percent", "dry_percent"])
    return Budget(whole, parts, coverage_factor=NIST_COVERAGE)


def _moved_inputs(
    setup: StackSetup, run: Traversed, zero_pa: float
) -> Iterator[tuple[str, Traversed]]:
    limits, gas, zero = setup.tolerances, run.gas, uniform(zero_pa)
    gain = 1 + uniform(limits.gauge_percent) / 100
    pressures = {name: getattr(run, name) * gain for name in ("dp12", "dp23", "dp45", "dp14")}
    yield "Gauge calibration", replace(run, **pressures)
    yield "Zero of the velocity gauge", replace(run, dp12=run.dp12 + zero)
    if setup.method in ("2F", "non-nulling"):
        yield "Zero of the pitch gauge", replace(run, dp45=run.dp45 + zero)
    if setup.probe:
        # NIST's equations 19 and 20. A yaw pressure that was not logged may be 1° from the null.
        off_null = np.where(np.isnan(run.dp23), NULLED_RATIO * run.dp12, run.dp23)
        offset = np.vectorize(yaw_pressure_uncertainty)(0, zero, off_null)
        turn = (setup.probe.turn_per_ratio_deg or 0.0) * offset / run.dp12
        dp12 = run.dp12 + DP12_PER_DP23 * offset
        yield "Yaw pressure at the null", replace(run, dp12=dp12, yaw_deg=run.yaw_deg + turn)
    yield (
        "Temperature",
        replace(run, temperature_k=run.temperature_k + uniform(limits.temperature_k)),
    )
    for name, field, limit in (
        ("Barometer", "pressure_pa", limits.barometer_abs_pa),
        ("Dry molecular weight", "dry_molar_mass", limits.dry_molar_mass_g_mol),
        ("Moisture", "moisture", limits.moisture_percent / 100),
    ):
        yield name, replace(run, gas=replace(gas, **{field: getattr(gas, field) + uniform(limit)}))


def _direct_terms(
    setup: StackSetup, points: pd.DataFrame, run: Traversed, corrected: bool
) -> Iterator[tuple[str, float]]:
    """Sources that scale the flow as a whole."""
    limits = setup.tolerances
    yield "Probe coefficient", _coefficient_percent(setup, points)
    if setup.method == "2F" and not corrected:
        yield "Speed dependence of the probe", _gap_percent(setup, run, solve(setup, run))
    elif corrected and not setup.match_reynolds:
        matched = setup.model_copy(update={"match_reynolds": True})
        yield (
            "Reynolds number unlike the tunnel's",
            _gap_percent(matched, run, solve(setup, run, corrected=True)),
        )
    if corrected:
        yield "Fit between the tunnel's speeds", _interpolation_percent(setup, points, run)
    shares = points.velocity_m_s / points.velocity_m_s.sum()
    scatter = (shares * points.dp12_error_pa / (2 * points.dp12_pa)) ** 2
    yield "Scatter of the averages", 100 * math.sqrt(scatter.sum(skipna=False))
    # Area goes as the diameter squared, so its relative error doubles.
    yield "Area", 2 * 100 * uniform(limits.diameter_mm / 1000) / setup.traverse.site.diameter_m
    if setup.wall != "none":
        yield "Wall factor", uniform(limits.wall_factor_percent)
    yield "Sampling by few points", uniform(limits.sampling_percent) or math.nan


def _coefficient_percent(setup: StackSetup, points: pd.DataFrame) -> float:
    """From the calibration's own budget at the pitches met, where there is one."""
    if setup.probe is None:
        return uniform(setup.tolerances.coefficient_percent)
    by_pitch = setup.probe.table.groupby("pitch_deg").f2_percent_u95.mean()
    return float(np.interp(points.pitch_deg, by_pitch.index, by_pitch).mean() / NIST_COVERAGE)


def _interpolation_percent(setup: StackSetup, points: pd.DataFrame, run: Traversed) -> float:
    """No reading shows the fit's shape between two speeds, so its gap from a chord is a limit."""
    assert setup.probe is not None
    fit, table = setup.probe.fits.f2, setup.probe.table
    levels = np.sqrt(table.groupby("setting_m_s").dp12_pa.mean().to_numpy())
    roots = np.sqrt(run.dp12 * (reynolds_scale(setup.probe, run) if setup.match_reynolds else 1))
    chords = [
        np.interp(root, levels, fit(levels, np.full(len(levels), pitch)))
        for root, pitch in zip(roots, points.corrected_pitch_deg, strict=True)
    ]
    return uniform(100 * abs(float(np.mean(chords / points.corrected_coefficient)) - 1))


def _gap_percent(setup: StackSetup, run: Traversed, ours: Solved) -> float:
    """What `setup`'s speed-corrected result adds to ours, as a rectangular distribution's limit."""
    theirs = solve(setup, run, corrected=True)
    if not theirs.covered.all():
        return math.nan
    ratio = mean_velocity_m_s(setup, run, theirs) / mean_velocity_m_s(setup, run, ours)
    return uniform(100 * abs(ratio - 1))
