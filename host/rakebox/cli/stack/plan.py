"""`rakebox stack plan` and `rakebox stack angles`"""

from pathlib import Path

import click

from rakebox.base import shown, warn
from rakebox.base.named_units import all_in_units
from rakebox.cli.options import PATH, json_option, output_option, table_options
from rakebox.cli.printing import print_json
from rakebox.cli.stack import shared
from rakebox.reports.figures import save_figure
from rakebox.stack.listing import listing
from rakebox.stack.report.frames import MARK_LABELS, mark_frame
from rakebox.stack.traverse.drawing import draw_traverse
from rakebox.stack.traverse.flow_angles import judge_angles
from rakebox.stack.traverse.layout import Point, Traverse
from rakebox.stack.verdict import failures
from rakebox.tables import TableOptions


@click.command()
@shared.traverse_options
@shared.system_option
@output_option("The drawing to write: .png, .svg or .pdf.", required=False)
@json_option
def plan(traverse: Traverse, units: str, output: Path | None, as_json: bool) -> None:
    """Lay out Method 1's points, and the marks for the probe."""
    if output:
        save_figure(draw_traverse(traverse, units), output)
    show_plan(traverse, list(traverse.points), units, as_json)


def show_plan(traverse: Traverse, points: list[Point], units: str, as_json: bool) -> None:
    site = traverse.site
    verdicts = site.distance_verdicts() + traverse.verdicts()
    if site.is_alternative:
        warn("The site is too near a disturbance. It must pass the angle test of Method 1 §11.5.")
    if as_json:
        sizes = {"area_m2": site.area_m2, "equivalent_diameter_m": site.diameter_m}
        print_json(
            all_in_units(sizes, units)
            | {
                "least_points": site.least_points,
                "points": shared.json_rows(mark_frame(points), units),
                "checks": shared.json_verdicts(verdicts, units),
            }
        )
        return
    area = shown("m2", site.area_m2, units)
    click.echo(f"{traverse.point_count} points in {traverse.port_count} ports; area {area}.")
    shared.print_listing(listing(mark_frame(points), MARK_LABELS, units))
    shared.print_verdicts(verdicts, units)


@click.command()
@click.argument("file", type=PATH)
@click.option("--rectangular", is_flag=True, help="The duct is rectangular.")
@table_options
@json_option
def angles(file: Path, rectangular: bool, table: TableOptions, as_json: bool) -> None:
    """Judge a site by its flow angles.

    FILE has a row for each point, with `yaw` and, to test an alternative site, `pitch`.
    """
    verdicts = judge_angles(file, "rectangular" if rectangular else "circular", table)
    if as_json:
        checks = shared.json_verdicts(verdicts, "si")
        print_json({"passed": not failures(verdicts), "checks": checks})
    else:
        shared.print_verdicts(verdicts, "si")
