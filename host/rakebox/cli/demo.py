"""`rakebox demo`"""

from pathlib import Path

import click

from rakebox.cli.options import PATH
from rakebox.demo.rake_demo import run_demo


@click.command("demo")
@click.option("-o", "--output", type=PATH, default="rakebox-demo", help="The folder to fill.")
def command(output: Path) -> None:
    """Calibrate a simulated rake, upload, record, reduce, and survey a duct. No hardware needed."""
    run_demo(output, click.echo)
