"""What `survey take` and `capture` share: their options, and the dialogue at a terminal."""

import functools
import math
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import numpy as np

from rakebox.base.errors import RakeboxError
from rakebox.base.units import Quantity, from_si, parse_quantity
from rakebox.cli.box_options import port_option
from rakebox.cli.options import PATH, Command, WithUnit
from rakebox.demo.traverses import SIMULATED_TIMING
from rakebox.sources.box.box import VIRTUAL_PORT, Box, connect
from rakebox.workflows.acquisition.guide import USUAL_TIMING, Timing, take_station
from rakebox.workflows.acquisition.records import MAX_STATIONS, Position, in_runs
from rakebox.workflows.acquisition.store import StationFile
from rakebox.workflows.acquisition.traverse import Move, traverse_script

_SECONDS = WithUnit("time", "s")
_PROMPT = "Enter to measure, s to skip, b to go back, q to stop"


class Series(click.ParamType):  # type: ignore[type-arg]
    """ "FIRST:LAST:STEP" or "A,B,C", with one unit at the end. Gives values in `unit`."""

    name = "series"

    def __init__(self, quantity: Quantity, unit: str) -> None:
        self._quantity, self._unit = quantity, unit

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        match = re.fullmatch(r"([-+\d.,:eE\s]*[\d.])\s*(\D.*)?", str(value).strip())
        try:
            numbers = _numbers(match[1] if match else "")
            one = parse_quantity(f"1 {(match and match[2]) or ''}", self._quantity, self._unit)
        except ValueError:
            self.fail(f"'{value}': write FIRST:LAST:STEP with a step that fits, or A,B,C.")
        except RakeboxError as error:
            self.fail(str(error))
        return tuple(
            (np.array(numbers) * from_si(one, self._unit, self._quantity)).round(9).tolist()
        )


def _numbers(text: str) -> list[float]:
    numbers = [float(word) for word in text.split(":" if ":" in text else ",")]
    if not np.isfinite(numbers).all():
        raise ValueError(text)
    if ":" not in text:
        return numbers
    first, last, step = numbers
    steps = abs((last - first) / step) if step else math.inf
    if not (steps < MAX_STATIONS and abs(steps - round(steps)) < 1e-6):
        raise ValueError(text)
    return np.linspace(first, last, round(steps) + 1).tolist()


@dataclass(frozen=True)
class Guidance:
    port: str | None
    traverse: Path | None
    timing: Timing
    redo: tuple[int, ...]


def guidance_options(command: Command) -> Command:
    """Adds the options of guided acquisition, passed on as `guidance`."""

    @port_option
    @click.option("--traverse", type=PATH, help="A Python file whose move(position) drives it.")
    @click.option("--settle", type=_SECONDS, help="Time to wait after each move.  [default: 1 s]")
    @click.option("--seconds", type=_SECONDS, help="Time to average over.  [default: 2 s]")
    @click.option("--rate", type=float, metavar="HZ", help="Scans per second, if not the box's.")
    @click.option("--redo", type=int, multiple=True, metavar="STATION", help="Take it again.")
    @functools.wraps(command)
    def with_guidance(*args: Any, **kwargs: Any) -> Any:
        port, traverse, redo = (kwargs.pop(name) for name in ("port", "traverse", "redo"))
        names = {"settle_s": "settle", "average_s": "seconds", "rate_hz": "rate"}
        given = {name: kwargs.pop(option) for name, option in names.items()}
        usual = SIMULATED_TIMING if port == VIRTUAL_PORT else USUAL_TIMING
        timing = Timing(**vars(usual) | {k: v for k, v in given.items() if v is not None})
        return command(*args, guidance=Guidance(port, traverse, timing, redo), **kwargs)

    return with_guidance


def take_stations(
    file: StationFile[Any], guidance: Guidance, simulated: Callable[..., Move]
) -> None:
    """The stations to redo, or else those still due. `simulated` makes a virtual box's traverse."""
    for station in guidance.redo:
        file.position(station)
    if wanted := list(guidance.redo) or file.due():
        with _connected(file, guidance, simulated) as (box, move):
            try:
                _visit(file, box, move, wanted, guidance)
            except (KeyboardInterrupt, click.Abort):
                click.echo(f"\n{describe_progress(file)}", err=True)
                raise click.Abort from None


def describe_progress(file: StationFile[Any]) -> str:
    total, due = len(file.stations), file.due()
    rest = f" Still due: {in_runs(due)}." if due else ""
    return f"{file.path} holds {total - len(due)} of {total} stations.{rest}"


@contextmanager
def _connected(
    file: StationFile[Any], guidance: Guidance, simulated: Callable[..., Move]
) -> Iterator[tuple[Box, Move | None]]:
    with ExitStack() as stack:
        port, moves = guidance.port, []
        if port == VIRTUAL_PORT:
            from rakebox.sources.box.virtual.box import simulated_rake

            virtual = stack.enter_context(simulated_rake())
            port, moves = virtual.port, [simulated(virtual, file.plan)]
            click.echo("The box and the flow are simulated.", err=True)
        box = stack.enter_context(connect(port))
        if guidance.traverse:
            stack.enter_context(redirect_stdout(sys.stderr))  # its prints would spoil --json
            moves.append(stack.enter_context(traverse_script(guidance.traverse)))

        def move_all(position: Position) -> Mapping[str, float] | None:
            reports = [move(position) for move in moves]
            return reports[0] if reports[-1] is None else reports[-1]

        yield box, move_all if moves else None


def _visit(
    file: StationFile[Any], box: Box, move: Move | None, wanted: list[int], guidance: Guidance
) -> None:
    index = 0
    while index < len(wanted):
        station = wanted[index]
        instruction = file.plan.instruction(file.position(station))
        click.echo(f"Station {station} of {len(file.stations)}. {instruction}", err=True)
        answer = "" if move else click.prompt(_PROMPT, "", show_default=False, err=True)
        match answer.strip().lower():
            case "":
                take_station(file, box, station, move, guidance.timing)
                index += 1
            case "s":
                index += 1
            case "b":
                index = max(index - 1, 0)
            case "q":
                return
