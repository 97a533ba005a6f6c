"""Takes yaw sweeps out of a full five-hole calibration: a PCF file or a table of p1 to p5."""

from pathlib import Path

import numpy as np
from numpy.polynomial.polynomial import polyvander2d

from rakebox.base import Floats, RakeboxError, directions, warn
from rakebox.measurement import Samples
from rakebox.sources import ReadOptions
from rakebox.stack import rules
from rakebox.stack.pressures import differences
from rakebox.stack.probe.levels import speed_levels
from rakebox.stack.probe.null_fit import brackets_null
from rakebox.stack.probe.points import Setting
from rakebox.tables.headers import key
from rakebox.tables.reader import read_opening_rows

_STRIP_DEG = 2.6  # rows this near a pitch make its sweep
_REACH_DEG = 10.5  # of yaw in a sweep, and of pitch in the surface that levels it
_DEGREE = 4


def is_grid(path: Path, options: ReadOptions) -> bool:
    """Whether the file has a column for each port, which a tunnel sheet has not."""
    cells = [cell for row in read_opening_rows(path, options.table) for cell in row]
    return "p5" in options.table.columns or any(key(cell).startswith("p5") for cell in cells)


def grid_settings(run: Samples, source: int) -> list[Setting]:
    """One sweep for each speed and each 5° of pitch. The maker's test rows are not used."""
    assert run.known is not None
    known = run.known
    dynamic = known.p_total - known.p_static
    pitch, yaw = directions.pitch_yaw_deg(known.v, known.w)
    conditions = run.conditions
    complete = np.isfinite(run.ports.sum(axis=0) + pitch + yaw + conditions.p_ref)
    complete &= (dynamic > 0) & np.isfinite(conditions.temperature)
    if not complete.all():
        lines = ", ".join(map(str, run.lines[~complete][:5]))
        warn(f"{run.origin}: incomplete rows and rows without flow are left out: line {lines}.")
    rows = np.flatnonzero(complete & ~known.is_test & (np.abs(yaw) <= _REACH_DEG))
    levels = speed_levels(np.sqrt(dynamic[rows])) if len(rows) else np.empty(0)
    settings = []
    for level in np.unique(levels):
        at = rows[levels == level]
        ratios = np.array(list(differences(run.ports[:, at]).values())[:3]) / dynamic[at]
        for target in _targets(pitch[at]):
            if not (np.abs(pitch[at] - target) <= _STRIP_DEG).any():
                continue
            strip, sweep = _levelled(pitch[at] - target, yaw[at], ratios)
            if not brackets_null(sweep[1]):
                continue
            used = at[strip]
            dp12, dp23, dp45 = sweep * dynamic[used].mean()
            settings.append(
                Setting(
                    source=source,
                    line=int(run.lines[used[0]]),
                    pitch_deg=target,
                    dynamic_pa=dynamic[used].mean(),
                    pressure_pa=(conditions.p_ref + known.p_static)[used].mean(),
                    temperature_k=conditions.temperature[used].mean(),
                    humidity_percent=0.0,
                    angle_deg=-yaw[used],  # turning the probe one way yaws the flow the other
                    dp12=dp12,
                    dp23=dp23,
                    dp45=dp45,
                )
            )
    if not settings:
        raise RakeboxError(
            f"{run.origin} has no pitch with five or more rows within 10° of the yaw null, on both "
            "sides of it. Calibrate on a finer grid."
        )
    return settings


def _targets(pitch: Floats) -> list[float]:
    step, slack = rules.PITCH_STEP_DEG, 0.1
    first, last = np.ceil((pitch.min() - slack) / step), np.floor((pitch.max() + slack) / step)
    return (step * np.arange(first, last + 1) + 0.0).tolist()


def _levelled(offset: Floats, yaw: Floats, ratios: Floats) -> tuple[np.ndarray, Floats]:
    """The rows near one pitch, moved onto it along a local surface, noise and all."""
    near, strip = np.abs(offset) <= _REACH_DEG, np.abs(offset) <= _STRIP_DEG
    powers = np.add.outer(np.arange(_DEGREE + 1), np.arange(_DEGREE + 1)).ravel() <= _DEGREE

    def terms(pitches: Floats, yaws: Floats) -> Floats:
        return polyvander2d(pitches / _REACH_DEG, yaws / _REACH_DEG, [_DEGREE] * 2)[
            :, powers
        ].astype(float)

    surface = np.linalg.lstsq(terms(offset[near], yaw[near]), ratios[:, near].T, rcond=1e-4)[0]
    shift = (terms(offset[strip], yaw[strip]) - terms(0 * offset[strip], yaw[strip])) @ surface
    return strip, ratios[:, strip] - shift.T
