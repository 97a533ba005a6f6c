"""Method 2F's F1 and F2 curves (§10.6), which do not depend on speed."""

from collections.abc import Sequence
from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator
from scipy.interpolate import PchipInterpolator

from rakebox.base import Bools, Floats, RakeboxError, Record, validated
from rakebox.base.schema import StoredArray
from rakebox.stack import rules
from rakebox.stack.probe.points import NullPoint, column


class Curves(Record):
    """The averaged factors at each pitch, joined by shape-preserving cubics."""

    speeds_m_s: tuple[float, ...] = Field(min_length=1, max_length=2)
    pitch_deg: StoredArray
    f1: StoredArray
    f2: StoredArray

    @model_validator(mode="after")
    def _one_pitch_for_each_f1(self) -> Self:
        if not self.pitch_deg.shape == self.f1.shape == self.f2.shape == (self.f1.size,):
            raise ValueError("pitch, F1 and F2 differ in length")
        if len(self.pitch_deg) < 3 or np.any(np.diff(self.pitch_deg) <= 0):
            raise ValueError("three or more pitches, shared by both speeds, are needed")
        backwards = np.diff(self.f1) * (self.f1[-1] - self.f1[0]) <= 0
        if backwards.any():
            raise ValueError(f"F1 turns back after {self.pitch_deg[np.argmax(backwards)]:g}° pitch")
        return self

    @property
    def at_standard_speeds(self) -> bool:
        """At 60 and 90 ft/s, which makes the curves good for the method's whole range."""
        gaps = np.abs(np.subtract(self.speeds_m_s, rules.STANDARD_SPEEDS))
        return bool(np.all(gaps <= rules.NOMINAL_SPEED_TOLERANCE))

    def pitch_and_f2(self, dp12: Floats, dp45: Floats) -> tuple[Floats, Floats]:
        order = np.argsort(self.f1)
        pitch = PchipInterpolator(self.f1[order], self.pitch_deg[order])(dp45 / dp12)
        return pitch, self.f2_at(pitch)

    def f2_at(self, pitch_deg: Floats) -> Floats:
        return PchipInterpolator(self.pitch_deg, self.f2)(pitch_deg)

    def f1_per_degree(self, pitch_deg: Floats) -> Floats:
        return np.interp(pitch_deg, self.pitch_deg, np.gradient(self.f1, self.pitch_deg))

    def covers(self, dp12: Floats, dp45: Floats) -> Bools:
        return (dp45 / dp12 >= self.f1.min()) & (dp45 / dp12 <= self.f1.max())


def replicates(points: Sequence[NullPoint], speeds: Sequence[float]) -> pd.DataFrame:
    """The points at the two speeds, in the order taken."""
    names = ("setting_m_s", "pitch_deg", "angle_deg", "f1", "f2")
    table = pd.DataFrame({name: column(points, name) for name in names})
    return table[table.setting_m_s.isin(speeds)]


def choose_speeds(settings: Sequence[float], wanted: Sequence[float] | None) -> tuple[float, ...]:
    """Two of the tunnel's settings: those asked for, or the nearest to 60 and 90 ft/s."""
    left, chosen = list(settings), []
    for speed in (wanted or rules.STANDARD_SPEEDS)[: len(left)]:
        nearest = left.pop(int(np.argmin(np.abs(np.subtract(left, speed)))))
        if wanted and abs(nearest - speed) > rules.NOMINAL_SPEED_TOLERANCE:
            found = ", ".join(f"{setting:.1f}" for setting in settings)
            raise RakeboxError(f"No run is at {speed:.1f} m/s. Choose two of {found} m/s.")
        chosen.append(nearest)
    return tuple(sorted(chosen))


def fit_curves(points: Sequence[NullPoint], speeds: tuple[float, ...]) -> Curves:
    """Replicates are averaged at each speed, and then the speeds (§10.6.13, §10.6.16.1)."""
    by_speed = replicates(points, speeds).groupby(["pitch_deg", "setting_m_s"])[["f1", "f2"]].mean()
    by_pitch = by_speed.groupby("pitch_deg")
    means = by_pitch.mean()[by_pitch.size() == len(speeds)]
    return validated(
        Curves,
        {"speeds_m_s": speeds, "pitch_deg": means.index, "f1": means.f1, "f2": means.f2},
        "The Method 2F curves",
        "Check the pitch hoses and angles, or leave out the rows beyond that pitch.",
    )


def scribe_offset(points: Sequence[NullPoint], speeds: Sequence[float]) -> tuple[float | None, int]:
    """R_SLO (§10.5): the mean angle read at the null with the probe level, and the fewest
    determinations at either speed."""
    table = replicates(points, speeds).dropna()
    level = table[table.pitch_deg.abs() <= rules.PITCH_STEP_DEG / 2]
    if level.empty:
        return None, 0
    counts = [int((level.setting_m_s == speed).sum()) for speed in speeds]
    # A scribe line opposite the impact port reads near ±180°, so the mean is taken on the circle.
    mean = np.angle(np.exp(1j * np.radians(level.angle_deg.to_numpy())).mean(), deg=True)
    return float(mean), min(counts)
