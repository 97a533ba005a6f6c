"""What a survey found: its points, and its figures with their uncertainties."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from rakebox.base import Floats, RakeboxError, option, warn
from rakebox.measurement import COVERAGE_FACTOR, Budget
from rakebox.measurement.budget import check_uncertainty
from rakebox.measurement.provenance import SIMULATED, Provenance
from rakebox.measurement.provenance_cell import PROVENANCE_COLUMN, as_cell
from rakebox.survey import displacement
from rakebox.survey.budget import survey_budget
from rakebox.survey.doubts import describe_gaps, find_doubts
from rakebox.survey.field import Field
from rakebox.survey.integrals import LABELS, radial_and_tangential, swirl_deg
from rakebox.survey.points import FILLED, FLAG_NAMES, QUANTITIES, SurveyPoints
from rakecore.flags import INCONSISTENT_PORTS, describe

USUAL_WALL_EXPONENT = 7.0

_MOST_FILLED_PERCENT = 25


@dataclass(frozen=True)
class SurveyResults:
    """Made by `analyse_survey`."""

    field: Field
    fill_gaps: bool
    wall_exponent: float
    inlet_total_pa: float | None
    u_size_m: float

    @property
    def integrals(self) -> dict[str, float]:
        """Each figure, and its 95 % half-width under its name with `_u95`. NaN if unknown.

        Refused where the survey has gaps, unless they were to be filled.
        """
        figures, half_widths = self.budget.values, self.budget.u95
        return {
            name + ending: float(values[name]) if np.isfinite(figures[name]) else np.nan
            for name in LABELS
            for ending, values in (("", figures), ("_u95", half_widths))
        }

    @cached_property
    def budget(self) -> Budget:
        gaps = self.field.gaps
        if self.field.area_percent(gaps) > _MOST_FILLED_PERCENT:
            raise RakeboxError(
                f"{describe_gaps(self.field)} That is too much to fill. Measure those points."
            )
        if gaps.any() and not self.fill_gaps:
            raise RakeboxError(
                f"{describe_gaps(self.field)} So nothing is integrated. Measure those points, "
                f"or use {option('fill_gaps', True)} to interpolate them."
            )
        with np.errstate(divide="ignore", invalid="ignore"):
            return survey_budget(
                self.field, 1 / self.wall_exponent, self.inlet_total_pa, self.u_size_m
            )

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each place, line by line. A gap is empty unless it was to be filled."""
        field, grid = self.field, self.field.grid
        blank = np.where(field.gaps & (not self.fill_gaps), np.nan, 0.0)
        values = field.values + blank[:, None]
        radial, tangential = radial_and_tangential(grid, values)
        found = field.flags | FILLED * (field.gaps & self.fill_gaps)
        columns = {
            "y_m": grid.places[0].round(9) + 0.0,
            "z_m": grid.places[1].round(9) + 0.0,
            **dict(zip(QUANTITIES, values.T, strict=True)),
            "velocity_radial_m_s": radial,
            "velocity_tangential_m_s": tangential,
            "swirl_deg": swirl_deg(grid, values),
            "vorticity_per_s": field.vorticity(values[:, 1:3]),
            "flags": [describe(int(own), FLAG_NAMES) for own in found],
            "readings": field.readings,
            "stations": self._joined(field.points.stations),
            "tips": self._joined(field.points.tips),
            **self._half_widths(),
        }
        if field.tip_diameter_m:
            columns["pitot_displacement_percent"] = 100 * (field.speed_factors - 1) + blank
        stored = field.points.provenance.changed(calibration=None)
        if stored.changed(doubts={}) != Provenance():
            columns[PROVENANCE_COLUMN] = as_cell(stored)
        return pd.DataFrame(columns)[field.visited].reset_index(drop=True)

    def _joined(self, labels: np.ndarray) -> pd.Categorical:
        by_node: list[dict[str, None]] = [{} for _ in range(self.field.grid.size)]
        for node, label in zip(self.field.node_of, labels, strict=True):
            if label:
                by_node[node][str(label)] = None
        return pd.Categorical(["|".join(own) for own in by_node])

    def _half_widths(self) -> dict[str, Floats]:
        field, errors = self.field, self.field.points.errors
        if errors is None:
            return {}
        variance = field.from_rows.power(2) @ (errors.random**2).sum(axis=1)
        variance += field.from_rows @ (errors.systematic**2).sum(axis=1)
        variance[field.gaps] = np.nan
        return {
            f"{name}_u95": COVERAGE_FACTOR * np.sqrt(own)
            for name, own in zip(QUANTITIES[:-1], variance.T, strict=False)
        }

    @cached_property
    def doubts(self) -> list[str]:
        """What should be known before the figures are trusted."""
        return find_doubts(self.field, self.fill_gaps)

    @property
    def notes(self) -> list[str]:
        """What the figures assume."""
        errors = self.field.points.errors
        notes = [
            f"Beyond the outermost points, on {self.field.grid.beyond_percent:.1f} % of the area, "
            f"the velocity is taken to follow a 1/{self.wall_exponent:g} power law.",
            errors.left_out
            if errors
            else "The uncertainties leave out the errors of the readings, which a table lacks.",
        ]
        if self.inlet_total_pa is None:
            notes.append(
                "Loss is counted from the highest total pressure found "
                f"({option('inlet_total_pa')})."
            )
        return notes + self._of_readings + [displacement.LABEL] * bool(self.field.tip_diameter_m)

    @property
    def all_doubts(self) -> list[str]:
        """For a file: those that came with the readings, and then the survey's own."""
        return self._of_readings + self.doubts

    @property
    def _of_readings(self) -> list[str]:
        said = self.field.points.provenance.sentences()
        return [SIMULATED if kind == "simulated" else text for kind, text in said.items()]


def analyse_survey(
    points: SurveyPoints,
    *,
    fill_gaps: bool = False,
    inlet_total_pa: float | None = None,
    wall_exponent: float = USUAL_WALL_EXPONENT,
    tip_diameter_m: float | None = None,
    u_size_m: float = 0.0,
    use_inconsistent: bool = False,
) -> SurveyResults:
    """`tip_diameter_m` applies the displacement correction. Each doubt is given as a warning.

    `use_inconsistent` uses the readings flagged `inconsistent_ports`, which are otherwise gaps.
    """
    if not wall_exponent >= 1:
        raise RakeboxError(
            f"The wall exponent is {wall_exponent:g}. Give the m of a 1/m power law: 7 for "
            "turbulent flow, 1 for laminar, or inf for no boundary layer."
        )
    if use_inconsistent:
        points = replace(points, tolerated=INCONSISTENT_PORTS)
    if inlet_total_pa is None:
        inlet_total_pa = points.inlet_total_pa
    field, u_size_m = Field.of(points, tip_diameter_m), check_uncertainty("u_size_m", u_size_m)
    results = SurveyResults(field, fill_gaps, wall_exponent, inlet_total_pa, u_size_m)
    for doubt in results.doubts:
        warn(doubt)
    return results
