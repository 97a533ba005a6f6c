"""`rakebox mount`"""

from pathlib import Path
from typing import Literal

import click

from rakebox.base.errors import RakeboxError
from rakebox.base.files import check_output
from rakebox.cli.options import PATH, json_option, output_option, read_options
from rakebox.cli.printing import print_json, print_table
from rakebox.measurement.samples import ReadOptions
from rakebox.probes.multihole.calibration import Calibration, load_calibration
from rakebox.workflows.mounting.offsets import mount, set_offsets


@click.command("mount")
@click.argument("calibration", type=PATH)
@click.argument("inputs", nargs=-1, type=PATH)
@output_option("The calibration file to write, with the new offsets.")
@click.option("--pitch", type=float, metavar="DEG", help="Of the known flow.  [default: 0]")
@click.option("--yaw", type=float, metavar="DEG", help="Of the known flow.  [default: 0]")
@click.option("--only", type=click.Choice(["pitch", "yaw"]), help="Measure this offset alone.")
@click.option("--pitch-offset", type=float, metavar="DEG", help="Set this, without INPUTS.")
@click.option("--yaw-offset", type=float, metavar="DEG", help="Set this, without INPUTS.")
@click.option("--u-angle", type=float, metavar="DEG", help="Standard uncertainty of these angles.")
@click.option("--whole-rake", is_flag=True, help="Turn all tips together from where they stand.")
@read_options
@json_option
def command(
    calibration: Path,
    inputs: tuple[Path, ...],
    output: Path,
    pitch: float | None,
    yaw: float | None,
    only: Literal["pitch", "yaw"] | None,
    pitch_offset: float | None,
    yaw_offset: float | None,
    u_angle: float | None,
    whole_rake: bool,
    options: ReadOptions,
    as_json: bool,
) -> None:
    """Set the offsets in CALIBRATION from INPUTS, recorded in a known flow, or as typed.

    An offset is what is added to a tip's reading. Nothing is fitted again.
    """
    check_output(output, (calibration, *inputs))
    typed = (pitch_offset, yaw_offset) != (None, None)
    if typed == bool(inputs) or (typed and (pitch, yaw, only) != (None, None, None)):
        raise RakeboxError(
            "Give either readings in a known flow (with --pitch, --yaw and --only), or offsets "
            "(--pitch-offset and --yaw-offset)."
        )
    before = load_calibration(calibration)
    if typed:
        after = set_offsets(
            before,
            pitch_deg=pitch_offset,
            yaw_deg=yaw_offset,
            u_angle_deg=u_angle,
            tip=options.tip,
            whole_rake=whole_rake,
        )
    else:
        after = mount(
            before,
            inputs,
            pitch_deg=pitch or 0.0,
            yaw_deg=yaw or 0.0,
            u_angle_deg=u_angle,
            whole_rake=whole_rake,
            only=only,
            options=options,
        )
    after.save(output)
    if as_json:
        tips = [{"name": tip.name, **tip.mounting.model_dump()} for tip in after.tips]
        print_json({"identity": after.identity, "tips": tips})
    else:
        _print_offsets(before, after)
        click.echo(f"Wrote {output}. A box uses the offsets once you upload it.")


def _print_offsets(before: Calibration, after: Calibration) -> None:
    click.echo("Offsets in degrees, with their standard uncertainties:")
    print_table(
        ["tip", "pitch", "yaw", "u pitch", "u yaw", ""],
        (
            [
                new.name,
                *(f"{angle:z.3f}" for _, angle in new.mounting),
                "unchanged" if new.mounting == old.mounting else "",
            ]
            for old, new in zip(before.tips, after.tips, strict=True)
        ),
    )
