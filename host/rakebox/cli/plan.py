"""`rakebox plan`"""

import click

from rakebox.base.errors import warn
from rakebox.cli.budget_printing import budget_json, figure, print_budget
from rakebox.cli.options import json_option
from rakebox.cli.printing import print_json
from rakebox.cli.uncertainty_options import (
    parts_options,
    rig_options,
    stream_options,
    uncertainty_options,
)
from rakebox.probes.multihole.models.registry import METHODS
from rakebox.probes.multihole.uncertainty.chosen import FreeStream
from rakebox.probes.multihole.uncertainty.inputs import InputUncertainties, Parts
from rakebox.workflows.plan import Design, Plan, plan, suitable_range

_USUAL = Design()


@click.command("plan", context_settings={"show_default": True})
@stream_options
@click.option("--port-angle", default=_USUAL.port_angle_deg, help="Of the outer ports, in degrees.")
@click.option("--grid-limit", default=_USUAL.limit_deg, help="Largest pitch and yaw calibrated.")
@click.option("--grid-step", default=_USUAL.step_deg, help="Between calibrated angles.")
@click.option("--model", type=click.Choice(list(METHODS)), default=_USUAL.model)
@click.option("--pitch", type=float, help="Of the flow. Left out, a third of the grid's limit.")
@click.option("--yaw", type=float, help="Likewise.")
@parts_options
@uncertainty_options
@rig_options
@json_option
def command(
    stream: FreeStream,
    readings: int,
    port_angle: float,
    grid_limit: float,
    grid_step: float,
    model: str,
    pitch: float | None,
    yaw: float | None,
    parts: Parts,
    inputs: InputUncertainties,
    rig: dict[str, float],
    as_json: bool,
) -> None:
    """Predict what transducers, a port angle and a calibration grid will give at --speed.

    The probe is simulated. Figures not given are those of common parts, and are printed.
    """
    design = Design(
        port_angle_deg=port_angle, limit_deg=grid_limit, step_deg=grid_step, model=model
    )
    found = plan(
        design,
        stream,
        parts,
        inputs,
        rig,
        pitch_deg=grid_limit / 3 if pitch is None else pitch,
        yaw_deg=grid_limit / 3 if yaw is None else yaw,
        readings_averaged=readings,
    )
    range_pa = suitable_range(found.highest_pressure_pa)
    if found.saturates:
        warn(
            f"The ports reach {figure(found.highest_pressure_pa)} Pa, so these transducers would "
            f"saturate and give no result. Use a range of ±{range_pa:g} Pa."
        )
    if as_json:
        assumed = {
            "simulated": True,
            "dynamic_pressure_pa": found.dynamic_pressure_pa,
            "highest_pressure_pa": found.highest_pressure_pa,
            "suitable_range_pa": range_pa,
            "saturates": found.saturates,
            "grid_points": found.grid_points,
            "grid_points_usable": len(found.tip.points),
            "transducer": found.transducer.model_dump(),
            "rig": found.tip.rig.model_dump(),
        }
        print_json(assumed | budget_json(found.budget))
    else:
        _print_plan(design, found, range_pa)


def _print_plan(design: Design, found: Plan, range_pa: float) -> None:
    part, rig = found.transducer, found.tip.rig
    click.echo(
        f"A simulated probe with ports at {design.port_angle_deg:g}°, {design.model} model, "
        f"calibrated at this speed to ±{design.limit_deg:g}° every {design.step_deg:g}°: "
        f"{found.grid_points} points, {len(found.tip.points)} of them usable.\n"
        f"Dynamic pressure {figure(found.dynamic_pressure_pa)} Pa. The ports reach "
        f"{figure(found.highest_pressure_pa)} Pa, which suits a range of ±{range_pa:g} Pa.\n"
        f"Transducers: ±{part.span_pa / 2:g} Pa, {part.pa_per_count:.2g} Pa a count, noise "
        f"{part.noise_pa:.2g} Pa, zero drift {part.zero_drift_pa:.2g} Pa, "
        f"{part.reading_percent:g} % of reading, {part.span_percent:g} % of span.\n"
        f"Rig: {rig.u_pressure_pa:.2g} Pa in each pressure, {rig.u_angle_deg:g}° in each angle."
    )
    print_budget(found.budget)
    click.echo(
        "A real probe is less smooth and a real rig drifts, so expect a larger misfit. "
        f"Left out: {'; '.join(found.budget.left_out)}."
    )
