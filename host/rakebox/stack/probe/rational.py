"""NIST's equation 10: a ratio of two polynomials in two variables, kept free of poles."""

from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from pydantic import model_validator

from rakebox.base import Bools, Floats, Record
from rakebox.base.schema import StoredArray

HIGHEST_DEGREE = 5
# With both variables scaled to [-1, 1], no term exceeds its coefficient. So a denominator whose
# other coefficients add up to less than b00 = 1 cannot vanish anywhere in the range.
DENOMINATOR_LIMIT = 0.9
_DAMPINGS = (1e-2, 1e-3, 1e-4)
_WORTHWHILE = 0.9  # a larger model must cut the held-out error to this share

Powers = tuple[tuple[int, int], ...]


class Rational(Record):
    """Σ a·s^m·t^n / (1 + Σ b·s^m·t^n), where s and t are `speed` and `angle` scaled to [-1, 1].

    `speed` is the variable that carries the airspeed, and `angle` the one that carries the pitch.
    """

    speed_range: tuple[float, float]
    angle_range: tuple[float, float]
    a_powers: Powers
    a: StoredArray
    b_powers: Powers
    b: StoredArray

    @model_validator(mode="after")
    def _free_of_poles(self) -> Self:
        if self.a.shape != (len(self.a_powers),) or self.b.shape != (len(self.b_powers),):
            raise ValueError("the coefficients do not match their powers")
        if np.abs(self.b).sum() > DENOMINATOR_LIMIT:
            raise ValueError("the denominator may vanish within its range")
        return self

    @property
    def degree(self) -> int:
        return max(m + n for m, n in self.a_powers)

    @property
    def term_count(self) -> int:
        return len(self.a) + len(self.b)

    def __call__(self, speed: Floats, angle: Floats) -> Floats:
        s, t = _scaled(speed, self.speed_range), _scaled(angle, self.angle_range)
        return _terms(s, t, self.a_powers) @ self.a / (1 + _terms(s, t, self.b_powers) @ self.b)

    def covers(self, speed: Floats, angle: Floats) -> Bools:
        s, t = _scaled(speed, self.speed_range), _scaled(angle, self.angle_range)
        return (np.abs(s) <= 1) & (np.abs(t) <= 1)


@dataclass(frozen=True)
class _Trial:
    a_powers: Powers
    b_powers: Powers = ()
    damping: float = 0.0


def fit_rational(
    speed: Floats, angle: Floats, values: Floats, settings: Floats, pitches: Floats
) -> Rational:
    """The smallest form that predicts held-out speeds and pitches about as well as any.

    `settings` and `pitches` are each point's nominal speed and pitch.
    """
    speed_range, angle_range = _padded(speed), _padded(angle)
    s, t = _scaled(speed, speed_range), _scaled(angle, angle_range)
    speed_levels, pitch_levels = np.unique(settings), np.unique(np.round(pitches))
    folds = [np.isin(np.round(pitches), pitch_levels[1:-1][start::3]) for start in range(3)]
    if len(speed_levels) > 3:
        folds += [settings == level for level in speed_levels[1:-1]]
    folds = [fold for fold in folds if fold.any()]

    best, least_error = None, np.inf
    for form in _forms(len(speed_levels), len(pitch_levels), len(values)):
        a, b = _solve(s, t, values, form)
        if np.abs(b).sum() <= DENOMINATOR_LIMIT:
            error = _held_out_error(s, t, values, form, folds)
            if best is None or error < _WORTHWHILE * least_error:
                best, least_error = (form, a, b), error
    assert best is not None  # a plane has no denominator
    form, a, b = best
    return Rational(
        speed_range=speed_range,
        angle_range=angle_range,
        a_powers=form.a_powers,
        a=a,
        b_powers=form.b_powers,
        b=b,
    )


def _forms(speeds: int, pitches: int, points: int) -> list[_Trial]:
    """What the data can support, smallest first."""
    # With few speeds none can be held out, so nothing would show a wiggle between them.
    speed_power = speeds - 2 if speeds > 3 else speeds - 1
    forms = []
    for degree in range(1, HIGHEST_DEGREE + 1):
        above = tuple(
            (m, n)
            for m, n in product(range(degree + 1), repeat=2)
            if m + n <= degree and m <= speed_power and n < pitches - 1
        )
        below = tuple((m, n) for m, n in above[1:] if speeds > 3 or m == 0)
        forms += [_Trial(above), *(_Trial(above, below, damping) for damping in _DAMPINGS)]
    forms.sort(key=lambda form: len(form.a_powers + form.b_powers))
    most = 0.7 * min(points, speeds * pitches)
    return forms[:1] + [form for form in forms[1:] if len(form.a_powers + form.b_powers) <= most]


def _solve(s: Floats, t: Floats, values: Floats, form: _Trial) -> tuple[Floats, Floats]:
    """Linear least squares on numerator - value · denominator, reweighted by the denominator."""
    above, below = _terms(s, t, form.a_powers), _terms(s, t, form.b_powers)
    split = above.shape[1]
    design = np.hstack([above, -values[:, None] * below])
    penalty = (
        form.damping * np.linalg.norm(values - values.mean()) * np.eye(design.shape[1])[split:]
    )
    weights = np.ones(len(values))
    for _ in range(3 if form.b_powers else 1):
        matrix = np.vstack([design * weights[:, None], penalty])
        solution = np.linalg.lstsq(matrix, np.r_[values * weights, np.zeros(len(penalty))])[0]
        weights = 1 / np.maximum(1 + below @ solution[split:], 1 - DENOMINATOR_LIMIT)
    return solution[:split], solution[split:]


def _held_out_error(
    s: Floats, t: Floats, values: Floats, form: _Trial, folds: list[Bools]
) -> float:
    errors = []
    for out in folds:
        a, b = _solve(s[~out], t[~out], values[~out], form)
        above, below = _terms(s[out], t[out], form.a_powers), _terms(s[out], t[out], form.b_powers)
        errors.append(above @ a / (1 + below @ b) - values[out])
    return float(np.sqrt(np.mean(np.concatenate(errors) ** 2)))


def _terms(s: Floats, t: Floats, powers: Powers) -> Floats:
    m, n = np.array(powers, dtype=int).reshape(-1, 2).T
    return s[:, None] ** m * t[:, None] ** n


def _padded(values: Floats) -> tuple[float, float]:
    """The data's range and a little more, so that its edge is not the edge of the proof."""
    margin = 0.05 * (np.abs(values).max() or 1.0)
    return float(values.min() - margin), float(values.max() + margin)


def _scaled(values: Floats, limits: tuple[float, float]) -> Floats:
    return (2 * values - limits[0] - limits[1]) / (limits[1] - limits[0])
