"""`rakebox stack demo`"""

from pathlib import Path

import click

from rakebox.cli.options import PATH, json_option, units_option
from rakebox.cli.printing import print_json
from rakebox.cli.stack import shared
from rakebox.cli.stack.results import show_results
from rakebox.demo.stack_demo import run_stack_demo
from rakebox.stack.listing import listing

_LABELS = {
    "point": "Point",
    "yaw_deg": "Yaw",
    "pitch_deg": "Pitch",
    "known_m_s": "Known",
    "velocity_m_s": "Method 2F",
    "error_percent": "Error",
}


@click.command()
@click.option("-o", "--output", type=PATH, default="stack-demo", help="A new folder.")
@units_option
@json_option
def demo(output: Path, units: str, as_json: bool) -> None:
    """Test a simulated stack through the virtual box."""
    click.echo("Nulling and reading 16 points in real time; this takes half a minute.", err=True)
    results, points = run_stack_demo(output, units)
    largest = points.error_percent.abs().max()
    if as_json:
        print_json({"largest_error_percent": largest, "points": shared.json_rows(points, units)})
        return
    click.echo("Axial velocity in a simulated swirling stack, read through the virtual box:")
    shared.print_listing(listing(points, _LABELS, units))
    show_results(results, units)
    click.echo(f"Largest error at a point: {largest:.2f} %. Open {output / 'report.html'}.")
