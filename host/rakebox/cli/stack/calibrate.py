"""`rakebox stack calibrate`"""

from pathlib import Path
from typing import Any

import click

from rakebox.base import shown, validated, warn
from rakebox.base.files import check_outputs
from rakebox.base.named_units import parsed
from rakebox.base.schema import kind_of
from rakebox.cli.options import PATH, json_option, output_option, read_options
from rakebox.cli.printing import print_json
from rakebox.cli.stack import shared
from rakebox.stack import rules
from rakebox.stack.listing import listing
from rakebox.stack.probe.budget import TunnelUncertainties
from rakebox.stack.probe.calibrate import calibrate_probe
from rakebox.stack.probe.file import ProbeCalibration, ProbeDetails
from rakebox.stack.report.certificate import CURVE_LABELS, curve_table, fit_table, write_certificate
from rakebox.stack.verdict import failures


@click.command()
@click.argument("files", nargs=-1, required=True, type=PATH)
@output_option("The probe's calibration file to write.")
@click.option("--report", type=PATH, help="The certificate to write, as HTML.")
@click.option("--name", default="probe", help="The probe's identification.")
@click.option("--head", type=click.Choice(["prism", "spherical"]))
@click.option("--date", type=click.DateTime(["%Y-%m-%d"]), help="Of the calibration.")
@click.option("--tunnel", default="", help="The wind tunnel and its qualification, in words.")
@click.option("--inspection", default="", help="The probe's inspection, in words.")
@click.option("--speeds", nargs=2, metavar="LOW HIGH", help="Of the Method 2F curves.")
@click.option(
    "--pitot-coefficient",
    type=float,
    default=rules.STANDARD_PITOT_COEFFICIENT,
    help="Of the pitot tube that reads dp_std.",
)
@click.option(
    "--uncertainty",
    multiple=True,
    metavar="NAME=NUMBER",
    callback=shared.named_numbers,
    help=f"A standard uncertainty of the tunnel: {', '.join(TunnelUncertainties.model_fields)}.",
)
@read_options
@shared.system_option
@json_option
def calibrate(
    files: tuple[Path, ...],
    output: Path,
    report: Path | None,
    units: str,
    as_json: bool,
    **given: Any,
) -> None:
    """Calibrate a probe at its yaw null. FILES are tunnel sheets or PCF files."""
    check_outputs([output, report], files, kind_of(ProbeCalibration))
    details = {name: given.pop(name) for name in ProbeDetails.model_fields}
    uncertainty, speeds = given.pop("uncertainty"), given.pop("speeds")
    probe = calibrate_probe(
        files,
        details=ProbeDetails(**details),
        speeds_m_s=[parsed("m_s", speed, units) for speed in speeds] if speeds else None,
        uncertainties=validated(TunnelUncertainties, uncertainty, "--uncertainty", "See --help."),
        units=units,
        **given,
    )
    probe.save(output)
    if report:
        write_certificate(probe, report, units=units, inputs=[*files, output])
    if "speed_percent" not in uncertainty:
        warn("The budget assumes NIST's tunnel. State yours with --uncertainty speed_percent=...")
    if failures(probe.verdicts):
        warn("This calibration does not meet Method 2F, and tests that use it will say so.")
    if as_json:
        print_json(_as_json(probe, units))
    else:
        _print(probe, units)
        click.echo(f"Wrote {output}" + (f" and {report}." if report else "."))


def _as_json(probe: ProbeCalibration, units: str) -> dict[str, Any]:
    return {
        "meets_method_2f": not failures(probe.verdicts),
        "scribe_offset_deg": probe.scribe_offset_deg,
        "curves": shared.json_rows(curve_table(probe), units),
        "checks": shared.json_verdicts(probe.verdicts, units),
        "points": shared.json_rows(probe.table, units),
    }


def _print(probe: ProbeCalibration, units: str) -> None:
    speeds = " and ".join(shown("m_s", speed, units) for speed in probe.curves.speeds_m_s)
    click.echo(f"Method 2F curves at {speeds}:")
    shared.print_listing(listing(curve_table(probe), CURVE_LABELS, units))
    click.echo(f"Scribe-line offset: {shown('deg', probe.scribe_offset_deg, units)}")
    shared.print_verdicts(probe.verdicts, units)
    labels = {"fit": "Speed-dependent fit", "degree": "Degree", "reproducibility": "95 % within"}
    shared.print_listing(listing(fit_table(probe), labels, units))
