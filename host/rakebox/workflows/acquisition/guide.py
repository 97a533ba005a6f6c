"""Takes a plan's stations with a box: move, settle, average, store."""

import time
from dataclasses import dataclass
from typing import Any

from rakebox.base import RakeboxError, warn
from rakebox.measurement import LiveSource
from rakebox.measurement.average import BLOCKS
from rakebox.workflows.acquisition.averaging import average_station
from rakebox.workflows.acquisition.records import StationReading
from rakebox.workflows.acquisition.store import StationFile
from rakebox.workflows.acquisition.traverse import Move, checked_report

_ATTEMPTS = 3
_LONGEST_S = 3600
_FASTEST_HZ = 1e9  # beyond any source, each of which checks its own limit


@dataclass(frozen=True, kw_only=True)
class Timing:
    """How long each station takes.

    Args:
        settle_s: The wait after each move, in seconds.
        average_s: The time to average over, in seconds.
        rate_hz: Scans a second; by default the box's own.

    Example:
        >>> rakebox.Timing(average_s=5)
        Timing(settle_s=1.0, average_s=5, rate_hz=None)
    """

    settle_s: float = 1.0
    average_s: float = 2.0
    rate_hz: float | None = None

    def __post_init__(self) -> None:
        if not (0 <= self.settle_s <= _LONGEST_S and 0 < self.average_s <= _LONGEST_S):
            raise RakeboxError(
                f"Cannot settle for {self.settle_s:g} s and average for {self.average_s:g} s. "
                "Give times of up to an hour, and average for more than none."
            )
        if self.rate_hz is not None and not 0 <= self.rate_hz <= _FASTEST_HZ:
            raise RakeboxError(
                f"Cannot scan at {self.rate_hz:g} Hz. Give a rate above zero that the box can "
                "reach, or none for its own."
            )


USUAL_TIMING = Timing()


def take_station(
    file: StationFile[Any],
    box: LiveSource,
    station: int,
    move: Move | None = None,
    timing: Timing = USUAL_TIMING,
) -> StationReading:
    """Measure one station and store it. Without `move`, the rake is there already.

    While pressures still drift, the average is taken again, three times at most.
    """
    position = file.position(station)
    rate_hz = timing.rate_hz or box.usual_rate_hz()
    if round(timing.average_s * rate_hz) < BLOCKS:
        raise RakeboxError(
            f"{timing.average_s:g} s at {rate_hz:g} Hz is fewer than {BLOCKS} scans, too few to "
            "judge their scatter. Average for longer."
        )
    reported = checked_report(file.plan, position, move(dict(position)) if move else None)
    time.sleep(timing.settle_s)
    for _ in range(_ATTEMPTS):
        reading = average_station(box.take(timing.average_s, rate_hz=timing.rate_hz))
        if not any(tip.unsettled for tip in reading.tips):
            break
    reading = reading.model_copy(update={"reported": reported})
    file.plan.check(position, reading)
    file.add({station: reading})
    file.announcer.add(reading.provenance, file.path)
    _warn_of_flags(station, reading)
    return reading


def _warn_of_flags(station: int, reading: StationReading) -> None:
    for problem in dict.fromkeys(tip.problem for tip in reading.tips if tip.problem):
        own = [name for name, tip in reading.tips_by_name.items() if tip.problem == problem]
        warn(f"Station {station} is stored as {problem} for tip {', '.join(own)}.")


def acquire(
    file: StationFile[Any], box: LiveSource, move: Move, timing: Timing = USUAL_TIMING
) -> None:
    """Take every station that is still due. After an interruption, call it again.

    Args:
        file: A survey or a capture. Each station is stored as soon as it is taken.
        box: From `connect`.
        move: Takes a position, whose keys end in their unit, and returns once the traverse stands
            there. It may return what its encoders read, under the same keys.
        timing: How long to settle and to average.

    Example:
        >>> angles = {"first_deg": [0], "second_deg": [-5, 5]}
        >>> plan = rakebox.CapturePlan(**angles, p_total_pa=[400], tips=["1"])
        >>> file = rakebox.StationFile.create("jet.capture", plan)
        >>> quick = rakebox.Timing(settle_s=0, average_s=0.02, rate_hz=400)
        >>> with rakebox.connect("virtual") as box:
        ...     rakebox.acquire(file, box, print, quick)
        {'pitch_deg': 0.0, 'yaw_deg': -5.0}
        {'pitch_deg': 0.0, 'yaw_deg': 5.0}
        >>> file.due()
        []
    """
    for station in file.due():
        take_station(file, box, station, move, timing)
