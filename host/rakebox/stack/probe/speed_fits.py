"""NIST's three speed-dependent fits (its Table 4), and the reproducibility that they show."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rakebox.base import Bools, Floats, Record
from rakebox.stack.probe.points import NullPoint, column
from rakebox.stack.probe.rational import Rational, fit_rational

# A reading counts as inside up to this share beyond the tunnel's dynamic pressures (2.5 % of
# speed), and this far beyond its pitches. Without them noise would reject the end points.
DYNAMIC_MARGIN = 0.05
PITCH_MARGIN_DEG = 0.5
_WINDOW_DEG = 7.5


class SpeedFits(Record):
    pitch: Rational  # degrees, of dp45 and F1
    f2: Rational  # of the root of dp12, and the pitch
    dynamic_ratio: Rational  # dP_std / dp12, of the root of dp12, and F1
    dynamic_range_pa: tuple[float, float]
    pitch_range_deg: tuple[float, float]

    def pitch_and_f2(self, dp12: Floats, dp45: Floats) -> tuple[Floats, Floats]:
        pitch = self.pitch(dp45, dp45 / dp12)
        return pitch, self.f2(np.sqrt(dp12), pitch)

    def dynamic_pa(self, dp12: Floats, dp45: Floats) -> Floats:
        """The third fit. Fitting its ratio to dp12 gives low speeds their due weight."""
        return dp12 * self.dynamic_ratio(np.sqrt(dp12), dp45 / dp12)

    def covers(self, dp12: Floats, dp45: Floats) -> Bools:
        pitch, f2 = self.pitch_and_f2(dp12, dp45)
        (slowest, fastest), (lowest, highest) = self.dynamic_range_pa, self.pitch_range_deg
        dynamic = f2**2 * dp12
        return (
            self.pitch.covers(dp45, dp45 / dp12)
            & self.f2.covers(np.sqrt(dp12), pitch)
            & (dynamic >= slowest * (1 - DYNAMIC_MARGIN))
            & (dynamic <= fastest * (1 + DYNAMIC_MARGIN))
            & (pitch >= lowest - PITCH_MARGIN_DEG)
            & (pitch <= highest + PITCH_MARGIN_DEG)
        )


def fit_speeds(points: Sequence[NullPoint]) -> SpeedFits:
    names = ("dp12_pa", "dp45_pa", "f1", "f2", "pitch_deg", "setting_m_s", "dynamic_pa")
    dp12, dp45, f1, f2, pitch, settings, dynamic = (column(points, name) for name in names)
    pitch_fit = fit_rational(dp45, f1, pitch, settings, pitch)
    return SpeedFits(
        pitch=pitch_fit,
        f2=fit_rational(np.sqrt(dp12), pitch_fit(dp45, f1), f2, settings, pitch),
        dynamic_ratio=fit_rational(np.sqrt(dp12), f1, f2**2, settings, pitch),
        dynamic_range_pa=(dynamic.min(), dynamic.max()),
        pitch_range_deg=(pitch.min(), pitch.max()),
    )


@dataclass(frozen=True)
class Residuals:
    """Each point less one fit, and the standard reproducibility at that point's pitch."""

    values: Floats
    standard: Floats


def residuals(fits: SpeedFits, points: Sequence[NullPoint]) -> dict[str, Residuals]:
    """By name: `pitch_deg`, `dynamic_percent` and `f2_percent`. All occasions share one fit, so
    the differences between them are in the residuals (the paper's section 4.5)."""
    dp12, dp45, pitch = (column(points, name) for name in ("dp12_pa", "dp45_pa", "pitch_deg"))
    fitted_pitch, fitted_f2 = fits.pitch_and_f2(dp12, dp45)
    dynamic_ratio = column(points, "dynamic_pa") / fits.dynamic_pa(dp12, dp45)
    levels, level_of = np.unique(pitch, return_inverse=True)

    def spread(values: Floats, fit: Rational) -> Residuals:
        freedom = max(len(values) - fit.term_count, 1) / len(values)
        near = [np.mean(values[np.abs(pitch - level) <= _WINDOW_DEG] ** 2) for level in levels]
        return Residuals(values, np.sqrt(np.array(near)[level_of] / freedom))

    return {
        "pitch_deg": spread(pitch - fitted_pitch, fits.pitch),
        "dynamic_percent": spread(100 * (dynamic_ratio - 1), fits.dynamic_ratio),
        "f2_percent": spread(100 * (column(points, "f2") / fitted_f2 - 1), fits.f2),
    }
