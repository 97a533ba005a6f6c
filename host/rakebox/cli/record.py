"""`rakebox record`"""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Never

import click
import numpy as np
from tqdm import tqdm

from rakebox.base.errors import RakeboxError, warn
from rakebox.cli.box_options import TakesManyReplays, port_option, replay_option
from rakebox.cli.options import PATH, json_option, output_option
from rakebox.cli.printing import print_json
from rakebox.probes.multihole.calibration import load_calibration
from rakebox.sources.box.box import VIRTUAL_PORT, connect
from rakebox.sources.box.recording.recorder import record
from rakebox.sources.box.recording.tally import Tally
from rakebox.sources.box.recording.writer import check_new_recording
from rakebox.sources.box.scans import Scans
from rakebox.sources.box.virtual.replay import Replay

_ABOVE_ZERO = click.FloatRange(min=0, min_open=True)


@click.command("record", cls=TakesManyReplays)
@port_option
@output_option("The recording to make, such as run.rbx.")
@click.option("--calibration", type=PATH, help="Upload this first, and keep it in the recording.")
@click.option("--scans", type=click.IntRange(min=1), help="Stop after this many scans.")
@click.option("--seconds", type=_ABOVE_ZERO, help="Stop after this long.")
@click.option("--rate", type=_ABOVE_ZERO, metavar="HZ", help="Scans per second.")
@click.option("--average", type=click.IntRange(min=1), help="Readings averaged in each scan.")
@click.option(
    "--reconnect",
    type=click.FloatRange(min=0),
    default=60,
    show_default=True,
    metavar="SECONDS",
    help="How long to wait for a box that has gone away.",
)
@replay_option
@json_option
def command(
    port: str | None,
    output: Path,
    calibration: Path | None,
    scans: int | None,
    seconds: float | None,
    rate: float | None,
    average: int | None,
    reconnect: float,
    replay: tuple[str, ...],
    as_json: bool,
) -> None:
    """Record raw counts and the box's results, until --scans, --seconds or Ctrl-C."""
    if scans and seconds:
        raise RakeboxError("--scans and --seconds both say when to stop. Give one of them.")
    if replay and port != VIRTUAL_PORT:
        raise RakeboxError("Only a virtual box can replay files. Add `--port virtual`.")
    check_new_recording(output)
    loaded = load_calibration(calibration) if calibration else None
    with ExitStack() as stack:
        if replay:
            rows = Replay(replay)
            port = stack.enter_context(rows.box()).port
            scans = scans or (None if seconds else rows.scans)
        box = stack.enter_context(connect(port))
        bar = stack.enter_context(_progress_bar(scans))
        tally = record(
            box,
            output,
            scans=scans,
            seconds=seconds,
            rate_hz=rate,
            average=average,
            calibration=loaded,
            reconnect_s=reconnect,
            stop=stack.enter_context(_stop_on_signal()),
            watch=lambda block, so_far: _show(bar, block, so_far),
        )
    if box.layout.simulated:
        click.echo("The box is virtual: its transducers are simulated.", err=True)
    for sentence in tally.shortfalls():
        warn(sentence)
    if as_json:
        print_json(asdict(tally))
    else:
        click.echo(f"Recorded {tally.scans} scans to {output}; {tally.lost_scans} lost.")


def _progress_bar(scans: int | None) -> "tqdm[Never]":
    # A log file gets a line now and then, in place of a moving bar.
    interval = 0.2 if sys.stderr.isatty() else 5.0
    return tqdm(total=scans, unit=" scans", mininterval=interval, delay=interval, leave=False)


def _show(bar: "tqdm[Never]", block: Scans, tally: Tally) -> None:
    latest = block.results[-1]
    good = latest["flags"] == 0
    speed = f"{np.mean(latest['speed'][good]) / 2**16:.2f} m/s, " if good.any() else ""
    bar.set_postfix_str(f"{speed}{np.sum(~good)} tips flagged, {tally.lost_scans} lost", False)
    bar.update(tally.scans + tally.lost_scans - bar.n)


@contextmanager
def _stop_on_signal() -> Iterator[threading.Event]:
    """The first Ctrl-C asks for an orderly end, and a second one interrupts."""
    stop = threading.Event()

    def ask(*_: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    numbers = (signal.SIGINT, signal.SIGTERM)
    in_main = threading.current_thread() is threading.main_thread()
    earlier = {number: signal.signal(number, ask) for number in numbers if in_main}
    try:
        yield stop
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
