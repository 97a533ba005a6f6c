"""Uncertainty budgets: signed terms, their correlation, and the 95 % half-width of their sum."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rakebox.base import Floats, RakeboxError
from rakebox.base.units import Value

# From a standard uncertainty to the half-width that holds 95 % of a normal distribution.
COVERAGE_FACTOR = 1.96


def uniform(limit: Value) -> Value:
    """The standard uncertainty of an error that lies anywhere within plus or minus `limit`."""
    return limit / math.sqrt(3)


def check_uncertainty(name: str, value: float) -> float:
    if not 0 <= value < math.inf:
        raise RakeboxError(f"{name} is {value:g}. Give a finite uncertainty of zero or more.")
    return value


class Term(NamedTuple):
    """What one standard uncertainty of one cause does to each result."""

    name: str  # terms of one name are shown as one
    effect: Floats | None  # signed, with the results along its first axis; None if it has no figure
    random: bool = False  # differs from reading to reading, so that averaging shrinks it
    shared: str | None = None  # terms that name the same error here are fully correlated

    def averaged(self, readings: float) -> "Term":
        """For the mean of that many readings."""
        if self.effect is None or not self.random:
            return self
        return self._replace(effect=self.effect / math.sqrt(readings))


def variance(terms: Iterable[Term]) -> Any:
    """Correlated effects add with their signs, and independent ones add as squares."""
    effects: dict[object, Floats] = {}
    for index, term in enumerate(terms):
        if term.effect is not None:
            key = index if term.shared is None else term.shared
            effects[key] = effects[key] + term.effect if key in effects else term.effect
    return sum(effect**2 for effect in effects.values())


@dataclass(frozen=True)
class Budget:
    """Every table and series here is keyed by result, such as "pitch_deg".

    A term without a figure is left out of the total, and named in `missing`. A term that is NaN
    makes the total NaN.
    """

    values: pd.Series  # the results themselves
    parts: Sequence[Term]
    left_out: tuple[str, ...] = ()  # in words, causes of error that have no term at all
    coverage_factor: float = COVERAGE_FACTOR
    weights: Mapping[str, float] | None = None  # of the results in `largest_term`; else equal

    @cached_property
    def terms(self) -> pd.DataFrame:
        """Standard uncertainties, with a row for each name. A missing term is NaN."""
        table = pd.DataFrame(
            np.nan, list(dict.fromkeys(t.name for t in self.parts)), self.values.index
        )
        for name in table.index.difference(self.missing):
            table.loc[name] = np.sqrt(variance(term for term in self.parts if term.name == name))
        return table

    @property
    def missing(self) -> list[str]:
        return [term.name for term in self.parts if term.effect is None]

    @property
    def random_terms(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(term.name for term in self.parts if term.random))

    @property
    def standard(self) -> pd.Series:
        return pd.Series(np.sqrt(variance(self.parts)), self.values.index)

    @property
    def u95(self) -> pd.Series:
        return self.coverage_factor * self.standard

    @property
    def shares_percent(self) -> pd.DataFrame:
        """Each term's part of the variance."""
        return 100 * self.terms**2 / self.standard**2

    @property
    def largest_term(self) -> str:
        """The name of the largest contribution to the results together."""
        weights = pd.Series(self.weights or 1.0, self.values.index).fillna(0.0)
        return str((self.shares_percent * weights).sum(axis=1).idxmax())
