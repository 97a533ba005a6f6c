"""`rakebox mount`"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from rakebox.base import RakeboxError
from rakebox.base.files import check_output
from rakebox.base.schema import kind_of
from rakebox.cli.options import PATH, json_option, output_option, read_options, stated
from rakebox.cli.printing import print_json, print_table
from rakebox.cli.recording_options import tips_option
from rakebox.probes.multihole import Calibration, load_calibration
from rakebox.sources import ReadOptions
from rakebox.workflows.mounting.offsets import mount, set_offsets


@click.command("mount")
@click.argument("calibration", type=PATH)
@click.argument("inputs", nargs=-1, type=PATH)
@output_option("The calibration file to write, with the new offsets.")
@click.option(
    "--pitch", "pitch_deg", type=float, metavar="DEG", help="Of the known flow.  [default: 0]"
)
@click.option(
    "--yaw", "yaw_deg", type=float, metavar="DEG", help="Of the known flow.  [default: 0]"
)
@click.option("--only", type=click.Choice(["pitch", "yaw"]), help="Measure this offset alone.")
@click.option("--pitch-offset", type=float, metavar="DEG", help="Set this, without INPUTS.")
@click.option("--yaw-offset", type=float, metavar="DEG", help="Set this, without INPUTS.")
@click.option(
    "--u-angle",
    "u_angle_deg",
    type=float,
    metavar="DEG",
    help="Standard uncertainty of these angles.",
)
@click.option("--whole-rake", is_flag=True, help="Turn all tips together from where they stand.")
@read_options
@tips_option
@json_option
def command(
    calibration: Path,
    inputs: tuple[Path, ...],
    output: Path,
    options: ReadOptions,
    tips: tuple[str, ...],
    as_json: bool,
    **given: Any,
) -> None:
    """Set the offsets in CALIBRATION from INPUTS, recorded in a known flow, or as typed.

    An offset is what is added to a tip's reading. Nothing is fitted again.
    """
    check_output(output, (calibration, *inputs), kind_of(Calibration))
    offsets = stated({f"{axis}_deg": given.pop(f"{axis}_offset") for axis in ("pitch", "yaw")})
    known_flow = stated({name: given.pop(name) for name in ("pitch_deg", "yaw_deg", "only")})
    if bool(offsets) == bool(inputs) or (offsets and (known_flow or tips)):
        raise RakeboxError(
            "Give either readings in a known flow (with --pitch, --yaw, --only and --tips), or "
            "offsets "
            "(--pitch-offset and --yaw-offset)."
        )
    before = load_calibration(calibration)
    if offsets:
        after = set_offsets(before, tip=options.tip, **offsets, **given)
    else:
        after = mount(before, inputs, options=replace(options, tips=tips), **known_flow, **given)
    after.save(output)
    if as_json:
        mounted = [{"name": tip.name, **tip.mounting.model_dump()} for tip in after.tips]
        doubts = list(after.provenance.doubts.values())
        print_json({"identity": after.identity, "tips": mounted, "doubts": doubts})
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
