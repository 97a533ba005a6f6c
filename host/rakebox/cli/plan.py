"""`rakebox plan`"""

from typing import Any

import click

from rakebox.base import warn
from rakebox.cli.budget_printing import budget_json, figure, print_budget
from rakebox.cli.options import json_option
from rakebox.cli.printing import print_json
from rakebox.cli.uncertainty_options import (
    budget_options,
)
from rakebox.probes.multihole.models.registry import MODELS
from rakebox.workflows.plan import Design, Prediction, plan, suitable_range

_USUAL = Design()


@click.command("plan")
@budget_options
@click.option(
    "--port-angle",
    "port_angle_deg",
    default=_USUAL.port_angle_deg,
    help="Of the outer ports, in degrees.",
)
@click.option(
    "--grid-limit", "limit_deg", default=_USUAL.limit_deg, help="Largest pitch and yaw calibrated."
)
@click.option("--grid-step", "step_deg", default=_USUAL.step_deg, help="Between calibrated angles.")
@click.option("--model", type=click.Choice(list(MODELS)), default=_USUAL.model)
@click.option("--pitch", type=float, help="Of the flow. Left out, a third of the grid's limit.")
@click.option("--yaw", type=float, help="Likewise.")
@json_option
def command(
    readings: int, pitch: float | None, yaw: float | None, as_json: bool, **given: Any
) -> None:
    """Predict what transducers, a port angle and a calibration grid will give at --speed.

    The probe is simulated. Figures not given are those of common parts, and are printed.
    """
    design = Design(**{name: given.pop(name) for name in vars(_USUAL)})
    predicted = plan(design, pitch_deg=pitch, yaw_deg=yaw, readings_averaged=readings, **given)
    range_pa = suitable_range(predicted.highest_pressure_pa)
    if predicted.saturates:
        warn(
            f"The ports reach {figure(predicted.highest_pressure_pa)} Pa, so these transducers "
            f"would saturate and give no result. Use a range of ±{range_pa:g} Pa."
        )
    if as_json:
        assumed = {
            "simulated": True,
            "dynamic_pressure_pa": predicted.dynamic_pressure_pa,
            "highest_pressure_pa": predicted.highest_pressure_pa,
            "suitable_range_pa": range_pa,
            "saturates": predicted.saturates,
            "grid_points": predicted.grid_points,
            "grid_points_usable": len(predicted.tip.points),
            "transducer": predicted.transducer.model_dump(),
            "rig": predicted.tip.rig.model_dump(),
        }
        print_json(assumed | budget_json(predicted.budget))
    else:
        _print_plan(design, predicted, range_pa)


def _print_plan(design: Design, predicted: Prediction, range_pa: float) -> None:
    part, rig = predicted.transducer, predicted.tip.rig
    click.echo(
        f"A simulated probe with ports at {design.port_angle_deg:g}°, {design.model} model, "
        f"calibrated at this speed to ±{design.limit_deg:g}° every {design.step_deg:g}°: "
        f"{predicted.grid_points} points, {len(predicted.tip.points)} of them usable.\n"
        f"Dynamic pressure {figure(predicted.dynamic_pressure_pa)} Pa. The ports reach "
        f"{figure(predicted.highest_pressure_pa)} Pa, which suits a range of ±{range_pa:g} Pa.\n"
        f"Transducers: ±{part.span_pa / 2:g} Pa, {part.pa_per_count:.2g} Pa a count, noise "
        f"{part.noise_pa:.2g} Pa, zero drift {part.zero_drift_pa:.2g} Pa, "
        f"{part.reading_percent:g} % of reading, {part.span_percent:g} % of span.\n"
        f"Rig: {rig.u_pressure_pa:.2g} Pa in each pressure, {rig.u_angle_deg:g}° in each angle."
    )
    print_budget(predicted.budget)
    click.echo(
        "A real probe is less smooth and a real rig drifts, so expect a larger misfit. "
        f"Left out: {'; '.join(predicted.budget.left_out)}."
    )
