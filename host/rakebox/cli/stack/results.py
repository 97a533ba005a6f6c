"""`rakebox stack results` and `rakebox stack report`"""

from pathlib import Path
from typing import Any

import click

from rakebox.base.errors import RakeboxError, warn
from rakebox.cli.options import PATH, json_option, output_option
from rakebox.cli.printing import print_json
from rakebox.cli.stack import shared
from rakebox.stack.listing import listing
from rakebox.stack.probe.file import load_probe_calibration
from rakebox.stack.report import frames
from rakebox.stack.report.page import write_stack_report
from rakebox.stack.report.workbook import write_stack_workbook
from rakebox.stack.results.runs import RunResult
from rakebox.stack.results.summary import StackResults, stack_results

_calibration_option = click.option(
    "--calibration", type=PATH, help="Recompute with this calibration; the test is not changed."
)


def _results(test: Path, calibration: Path | None) -> StackResults:
    return stack_results(test, probe=load_probe_calibration(calibration) if calibration else None)


@click.command()
@click.argument("test", type=PATH)
@click.option("--details", is_flag=True, help="Also each run's points, checks and budget.")
@_calibration_option
@shared.system_option
@json_option
def results(test: Path, details: bool, calibration: Path | None, units: str, as_json: bool) -> None:
    """Show a test's velocities, flows and QA."""
    found = _results(test, calibration)
    if details and not as_json:
        _print_details(found, units)
    show_results(found, units, as_json)


@click.command()
@click.argument("test", type=PATH)
@output_option("The report to write: .html to print, or .xlsx.")
@_calibration_option
@shared.system_option
def report(test: Path, output: Path, calibration: Path | None, units: str) -> None:
    """Write a test's report, as a printable page or a workbook."""
    writers = {
        ".html": write_stack_report,
        ".htm": write_stack_report,
        ".xlsx": write_stack_workbook,
    }
    if output.suffix.lower() not in writers:
        raise RakeboxError(f"{output} names no report format. End it in .html or .xlsx.")
    found = _results(test, calibration)
    writers[output.suffix.lower()](found, output, units=units, inputs=[test, calibration or test])
    for alert in found.alerts(units):
        warn(alert)
    click.echo(f"Wrote {output}.")


def show_results(found: StackResults, units: str, as_json: bool = False) -> None:
    if as_json:
        print_json(_as_json(found, units))
    else:
        factor = (
            f"; flows include a wall factor of {found.wall_factor:.4f}" if found.wall_factor else ""
        )
        click.echo(found.setup.title + factor)
        shared.print_listing(listing(found.run_table(), frames.SUMMARY_LABELS, units))
        if len(found.runs) > 1 and any(run.stands for run in found.runs):
            click.echo("Means of the runs that stand:")
            shared.print_listing(listing(found.load_table(), frames.LOAD_LABELS, units))
        for note in found.notes():
            click.echo(note)
    for alert in found.alerts(units):
        warn(alert)


def _print_details(found: StackResults, units: str) -> None:
    shared.print_verdicts(found.verdicts, units)
    table = found.run_table()
    for index, run in enumerate(found.runs):
        click.echo(f"\nRun {run.number}: {run.status}")
        parts = [(run.points.reset_index(), frames.POINT_LABELS)]
        if run.flow:
            parts += [
                (table.iloc[[index]], frames.GAS_LABELS),
                (frames.flow_frame(found, run), frames.FLOW_LABELS),
                (frames.budget_frame(run), frames.BUDGET_LABELS),
            ]
        for frame, labels in parts:
            shared.print_listing(listing(frame, labels, units))
            click.echo()
        shared.print_verdicts(run.verdicts, units)
    click.echo()


def _as_json(found: StackResults, units: str) -> dict[str, Any]:
    def details(run: RunResult) -> dict[str, Any]:
        return {
            "problems": run.problems,
            "checks": shared.json_verdicts(run.verdicts, units),
            "budget": shared.json_rows(frames.budget_frame(run), units) if run.flow else [],
            "points": shared.json_rows(run.points.reset_index(), units),
        }

    rows = shared.json_rows(found.run_table(), units)
    return {
        "method": found.setup.method,
        "title": found.setup.title,
        **shared.json_values({"area_m2": found.setup.traverse.site.area_m2}, units),
        "wall_factor": found.wall_factor,
        "alerts": found.alerts(units),
        "notes": found.notes(),
        "checks": shared.json_verdicts(found.verdicts, units),
        "loads": shared.json_rows(found.load_table(), units),
        "runs": [row | details(run) for row, run in zip(rows, found.runs, strict=True)],
    }
