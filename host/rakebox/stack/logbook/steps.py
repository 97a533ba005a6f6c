"""The steps of a test, and what each asks for."""

from dataclasses import dataclass
from typing import TypeAlias

from rakebox.base import Record, shown
from rakebox.stack.logbook import entries
from rakebox.stack.logbook.log import Log, gas_key, point_key
from rakebox.stack.logbook.setup import StackSetup
from rakebox.stack.traverse.layout import Point

_LEAK = "Pressurise every port to {leak}, close the lines and watch for 15 s."
_ROTATION = "Measure the angle device's position against the scribe line."

_SHIELDED = "With the head out of the stack and shielded from wind,"
_Checks: TypeAlias = dict[str, tuple[type[Record], str, str]]  # by key: entry, title, instruction

_BEFORE: _Checks = {
    "inspection": (entries.Inspection, "Probe inspection", "Inspect the probe and its marks."),
    "calibrations": (
        entries.Calibrations,
        "Calibration records",
        "Copy these from the instruments' records.",
    ),
    "inclinometer": (
        entries.InclinometerCheck,
        "Inclinometer check",
        "Set the inclinometer on a block of known angle.",
    ),
    "rotation-before": (entries.RotationCheck, "Rotation check, before", _ROTATION),
    "leak-before": (entries.LeakCheck, "Leak check, before", _LEAK),
    "zero-before": (
        entries.ZeroCheck,
        "Zero, before",
        f"{_SHIELDED} zero the gauges and read them.",
    ),
    "cyclonic": (
        entries.CyclonicCheck,
        "Cyclonic-flow check",
        "Null the tube at every point; `rakebox stack angles` averages the angles.",
    ),
    "response": (
        entries.ResponseTime,
        "Response time",
        "Put the cold probe at any point, and read P1-P2 and the temperature every 15 s.",
    ),
}
_AFTER: _Checks = {
    "leak-after": (entries.LeakCheck, "Leak check, after", _LEAK),
    "zero-after": (
        entries.ZeroCheck,
        "Zero check, after",
        f"{_SHIELDED} read the gauges. Do not zero them.",
    ),
    "rotation-after": (entries.RotationCheck, "Rotation check, after", _ROTATION),
    "gauge-after": (
        entries.GaugeCheck,
        "Gauge check, after",
        "Compare the gauges with a reference at 50 to 90 % of full scale.",
    ),
    "thermometer-after": (
        entries.ThermometerCheck,
        "Thermometer check, after",
        "Compare the thermometer with a reference, within 30 days of the test.",
    ),
}
_NULL = "Turn the probe until the yaw pressure is zero, and hold it."
# method: (the values of a reading, instruction)
_READINGS = {
    "2F": (("angle_deg", "dp12_pa", "dp45_pa"), _NULL),
    "2G": (("angle_deg", "dp12_pa"), "Find the yaw null, face the flow, and hold the probe."),
    "2": (("dp12_pa",), "Hold the tube along the stack's axis."),
    "non-nulling": (
        ("dp12_pa", "dp23_pa", "dp45_pa", "dp14_pa"),
        "Hold the probe along the stack's axis, as it stood at zero yaw in its calibration.",
    ),
}
_UNLESS = {
    "dry_molar_mass_g_mol": "co2_percent",
    **dict.fromkeys(
        ("water_g", "meter_volume_m3", "meter_degc", "meter_factor"), "moisture_percent"
    ),
}


@dataclass(frozen=True)
class Ask:
    """One value of a step. `name` ends in the unit in which it is stored."""

    name: str
    label: str
    required: bool
    yes_or_no: bool = False
    unless: str = ""  # not wanted once the value of that name is given

    def said(self, value: float, units: str) -> str:
        return ("yes" if value else "no") if self.yes_or_no else shown(self.name, value, units)


@dataclass(frozen=True)
class Step:
    key: str  # "leak-before", "2/A3", "2/gas"
    title: str
    instruction: str
    entry: type[Record]
    asks: tuple[Ask, ...]
    run: int | None = None
    point: Point | None = None
    wait_s: float = 0.0  # the response time, at the first point of each port

    @property
    def is_after(self) -> bool:
        return self.key in _AFTER


def steps_of(log: Log, units: str = "si") -> list[Step]:
    runs = [step for run in log.loads for step in _run_steps(log, run, units)]
    return [*_checks(_BEFORE, log.setup, units), *runs, *_checks(_AFTER, log.setup, units)]


def _checks(table: _Checks, setup: StackSetup, units: str) -> list[Step]:
    leak = shown("pa", setup.gauge.leak_pressure_pa, units)
    applies: dict[type, bool] = {entries.CyclonicCheck: setup.method == "2"}
    applies |= dict.fromkeys((entries.InclinometerCheck, entries.RotationCheck), setup.reads_yaw)
    return [
        Step(key, title, instruction.format(leak=leak), entry, _asks(entry, _wanted(entry, setup)))
        for key, (entry, title, instruction) in table.items()
        if applies.get(entry, True)
    ]


def _wanted(entry: type[Record], setup: StackSetup) -> tuple[str, ...] | None:
    if entry is entries.LeakCheck:
        return ("start_pa", "change_pa", "held_s")
    if entry is entries.ZeroCheck:
        five_hole = setup.method in ("2F", "non-nulling")
        return ("dp12_pa", "dp23_pa", "dp45_pa") if five_hole else ("dp12_pa",)
    return None


def _run_steps(log: Log, run: int, units: str) -> list[Step]:
    names, hold = _READINGS[log.setup.method]
    asks = _asks(entries.PointReading, (*names, "temperature_degc"))
    response = log.entry("response", entries.ResponseTime)
    steps, port = [], ""
    for point in log.setup.points_of(run):
        mark = shown("m", point.mark_m, units)
        steps.append(
            Step(
                key=point_key(run, point.name),
                title=f"Run {run}, point {point.name}",
                instruction=f"Port {point.port}, mark {mark}. {hold}",
                entry=entries.PointReading,
                asks=asks,
                run=run,
                point=point,
                wait_s=response.response_s if response and point.port != port else 0.0,
            )
        )
        port = point.port
    instruction = "Measure the static pressure with a prism or pitot, never a spherical head."
    gas = entries.StackGas
    return [*steps, Step(gas_key(run), f"Run {run}, gas", instruction, gas, _asks(gas), run)]


def _asks(entry: type[Record], only: tuple[str, ...] | None = None) -> tuple[Ask, ...]:
    """Every field that has a title; or those named, which are then all required."""
    return tuple(
        Ask(
            name,
            field.title,
            required=only is not None or field.is_required(),
            yes_or_no=field.annotation is bool,
            unless=_UNLESS.get(name, ""),
        )
        for name, field in entry.model_fields.items()
        if field.title and (only is None or name in only)
    )
