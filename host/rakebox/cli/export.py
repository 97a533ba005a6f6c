"""`rakebox export`"""

from pathlib import Path

import click

from rakebox.cli.options import PATH, output_option, units_option
from rakebox.sources.box.recording.attachments import extract_files
from rakebox.sources.box.recording.rows import exported_pieces
from rakebox.tables import write_table


@click.command("export")
@click.argument("recording", type=PATH)
@output_option("The table to write: .csv, .parquet or .xlsx.")
@click.option("--pressures", is_flag=True, help="Add p1 to p5 and the state of the gas.")
@click.option(
    "--extract",
    type=PATH,
    metavar="FOLDER",
    help="Also write out the recording's settings, zeros and calibration.",
)
@units_option
def command(
    recording: Path, output: Path, pressures: bool, extract: Path | None, units: str
) -> None:
    """Write what the box itself computed in RECORDING, one row per scan and tip."""
    pieces = exported_pieces(recording, with_pressures=pressures)
    rows = write_table(output, pieces, units=units, inputs=[recording])
    click.echo(f"Wrote {rows} rows to {output}.")
    if extract:
        for path in extract_files(recording, extract):
            click.echo(f"Wrote {path}.")
