"""The uncertainty of a survey's figures, by cause. Each term is a standard uncertainty."""

import numpy as np

from rakebox.base.arrays import Floats
from rakebox.survey.duct import RoundDuct
from rakebox.survey.field import Field
from rakebox.survey.integrals import LABELS, Integrator
from rakebox.survey.points import PointErrors
from rakebox.survey.vorticity import Vorticity

_TRIALS = 200
_GROWS_WITH_AREA = np.isin(list(LABELS), ["mass_flow_kg_s", "volume_flow_m3_s"])


def survey_budget(
    field: Field, wall_power: float, inlet_total_pa: float | None, u_size_m: float
) -> tuple[Floats, dict[str, Floats]]:
    """The figures, and each cause's term for them."""
    integrate = Integrator(field.grid, field.vorticity, wall_power, inlet_total_pa)
    figures = integrate(field.values)
    terms = {}
    if errors := field.points.errors:
        terms["scatter"] = _scatter(field, errors, integrate)
        terms["instruments"] = _instruments(field, errors, integrate)
    terms["grid"] = _grid(field, figures, wall_power, inlet_total_pa)
    # Anything from no boundary layer beyond the last points to this much less flow again.
    bare = Integrator(field.grid, field.vorticity, 0.0, inlet_total_pa)
    terms["wall"] = np.abs(bare(field.values) - figures) / np.sqrt(3)
    if field.gaps.any():
        terms["gaps"] = _gaps(field, integrate)
    if u_size_m:
        duct = field.grid.duct
        sides = (
            [duct.diameter_m / 2] if isinstance(duct, RoundDuct) else [duct.width_m, duct.height_m]
        )
        share = np.linalg.norm(u_size_m / np.array(sides))
        terms["duct_size"] = np.abs(figures) * share * _GROWS_WITH_AREA
    return figures, terms


def _effect(field: Field, integrate: Integrator, change: Floats) -> Floats:
    """Of a change in the node values, taken both ways."""
    return np.abs(integrate(field.values + change) - integrate(field.values - change)) / 2


def _scatter(field: Field, errors: PointErrors, integrate: Integrator) -> Floats:
    random = np.random.default_rng(0)  # the same file always gives the same figures
    trials = []
    for _ in range(_TRIALS):
        draws = random.standard_normal(errors.random.shape[:2])
        change = field.from_rows @ np.einsum("rc,rcq->rq", draws, errors.random)
        trials.append(integrate(field.values + change))
    return np.std(trials, axis=0, ddof=1)


def _instruments(field: Field, errors: PointErrors, integrate: Integrator) -> Floats:
    """The tips share a jet, a barometer and a stem, so their effects are added in full."""
    variance = np.zeros(len(LABELS))
    for cause in errors.systematic.transpose(1, 0, 2):
        changes = [
            field.from_rows @ (cause * (field.points.tips == tip)[:, None])
            for tip in dict.fromkeys(field.points.tips)
        ]
        variance += sum(_effect(field, integrate, change) for change in changes) ** 2
    return np.sqrt(variance)


def _grid(field: Field, figures: Floats, wall_power: float, inlet: float | None) -> Floats:
    """Half of what each figure changes by on a grid half as fine, in each direction."""
    variance = np.zeros(len(LABELS))
    for lines in (False, True):
        grid, kept = field.grid.thinned(lines=lines)
        vorticity = Vorticity(grid, field.places_of_values[:, kept])
        coarse = Integrator(grid, vorticity, wall_power, inlet)(field.values[kept])
        variance += ((coarse - figures) / 2) ** 2
    return np.sqrt(variance)


def _gaps(field: Field, integrate: Integrator) -> Floats:
    """A filled value is taken to be as uncertain as the flow is uneven."""
    spread = np.nan_to_num(field.values[field.readings > 0].std(axis=0))
    changes = [field.gaps[:, None] * own for own in np.diag(spread)]
    return np.linalg.norm([_effect(field, integrate, change) for change in changes], axis=0)
