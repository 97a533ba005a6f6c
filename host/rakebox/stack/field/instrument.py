"""What the logger needs of an instrument, and the averages that it takes from one."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np

from rakebox.base.arrays import Floats
from rakebox.base.errors import RakeboxError
from rakebox.base.schema import validated
from rakebox.stack import rules
from rakebox.stack.logbook.entries import Stop
from rakebox.stack.pressures import differences
from rakebox.stack.probe.null_fit import fit_null
from rakecore.gas import ZERO_CELSIUS

Values: TypeAlias = dict[str, Any]  # a step's values by name, in the units that the names end in

# Method 2F §8.8 does not say what "stable" is. Here: two 15 s means this close together.
STEADY_PRESSURE_SHARE = 0.02
STEADY_TEMPERATURE_K = 1.0
LONGEST_RESPONSE_S = 900.0
_BLOCKS = 5


@dataclass(frozen=True)
class Scans:
    """Consecutive scans of one probe. What the instrument does not measure is None."""

    ports_pa: Floats  # shape (5, scans), in rakebox's numbering
    angle_deg: Floats | None = None  # clockwise, seen from the tail
    temperature_k: Floats | None = None  # of the stack gas
    barometer_pa: Floats | None = None


class Instrument(Protocol):
    def scans(self, seconds: float, stop: threading.Event | None = None) -> Scans:
        """Every scan of the next `seconds`, and none from before the call. A fault in any of
        them, or `stop` being set, is a RakeboxError."""

    def set_zero(self) -> None:
        """Take the present pressures as zero."""


def averages(scans: Scans) -> Values:
    values = {name: float(each.mean()) for name, each in differences(scans.ports_pa).items()}
    if scans.angle_deg is not None:
        mean_direction = np.exp(1j * np.radians(scans.angle_deg)).mean()
        values["angle_deg"] = float(np.angle(mean_direction, deg=True))
    if scans.temperature_k is not None:
        values["temperature_degc"] = float(scans.temperature_k.mean()) - ZERO_CELSIUS
    if scans.barometer_pa is not None:
        values["barometer_abs_pa"] = float(scans.barometer_pa.mean())
    return values


def reading_values(scans: Scans, seconds: float) -> Values:
    dp12 = differences(scans.ports_pa)["dp12_pa"]
    values = averages(scans) | {"origin": "box", "seconds": seconds, "scans": len(dp12)}
    if len(dp12) >= _BLOCKS:
        # Turbulence makes neighbouring scans alike; the means of blocks are nearly independent.
        means = [block.mean() for block in np.array_split(dp12, _BLOCKS)]
        values["dp12_error_pa"] = float(np.std(means, ddof=1) / np.sqrt(_BLOCKS))
    return values


def leak_values(instrument: Instrument, stop: threading.Event | None) -> Values:
    def mean_ports(seconds: float) -> Floats:
        return instrument.scans(seconds, stop).ports_pa.mean(axis=1)

    start = mean_ports(1.0)
    mean_ports(rules.LEAK_SECONDS - 1.0)
    change = np.abs(mean_ports(1.0) - start).max()
    weakest = np.abs(start).min()
    return {"start_pa": float(weakest), "change_pa": float(change), "held_s": rules.LEAK_SECONDS}


def response_values(instrument: Instrument, stop: threading.Event | None) -> Values:
    """Nothing, if the instrument lacks the temperature: the slower of the two must be timed."""
    if instrument.scans(0.2, stop).temperature_k is None:
        return {}
    interval = rules.RESPONSE_INTERVAL_S
    last = averages(instrument.scans(interval, stop))
    for elapsed in np.arange(interval, LONGEST_RESPONSE_S, interval):
        now = averages(instrument.scans(interval, stop))
        if (
            abs(now["dp12_pa"] - last["dp12_pa"]) <= STEADY_PRESSURE_SHARE * abs(now["dp12_pa"])
            and abs(now["temperature_degc"] - last["temperature_degc"]) <= STEADY_TEMPERATURE_K
        ):
            return {"response_s": float(elapsed)}
        last = now
    raise RakeboxError(
        f"The readings were not steady after {LONGEST_RESPONSE_S:.0f} s. Check for a plugged port, "
        "or type the response time."
    )


def null_of(stops: Sequence[Mapping[str, Any]]) -> Values:
    """A reading at the yaw null, by NIST's curve fit through the stops of a short sweep."""
    sweep = [
        validated(
            Stop,
            {name: stop[name] for name in Stop.model_fields if name in stop},
            f"Stop {number} of the sweep",
            "Give its angle and its three pressures.",
        )
        for number, stop in enumerate(stops, start=1)
    ]
    angle, dp12, dp23, dp45 = (
        np.array([getattr(stop, name) for stop in sweep]) for name in Stop.model_fields
    )
    fits = [fit_null(dp23, values) for values in (np.unwrap(angle, period=360), dp12, dp45)]
    values: Values = {
        "angle_deg": (fits[0].value + 180) % 360 - 180,
        "dp12_pa": fits[1].value,
        "dp23_pa": 0.0,
        "dp45_pa": fits[2].value,
        "dp12_error_pa": fits[1].u_fit,
        "origin": stops[0].get("origin", "typed"),
        "sweep": sweep,
    }
    if temperatures := [stop["temperature_degc"] for stop in stops if "temperature_degc" in stop]:
        values["temperature_degc"] = float(np.mean(temperatures))
    return values
