"""Judges the checks that a crew logs."""

from rakebox.stack import rules, unchecked
from rakebox.stack.logbook import Log, Logged, StackSetup, entries
from rakebox.stack.logbook.setup import Gauge
from rakebox.stack.results.points import wrapped
from rakebox.stack.traverse.flow_angles import cyclonic_verdict
from rakebox.stack.verdict import Verdict, at_least, at_most, failures, holds
from rakecore.gas import ZERO_CELSIUS

_ABOUT = 0.9  # §8.4 asks for "about" its pressure
_DAYS_PER_MONTH = 365.25 / 12


def section(setup: StackSetup, of_2f: str, of_2: str = "") -> str:
    """Method 2G's sections are numbered like 2F's. A check that Method 2 lacks follows 2F."""
    if setup.method == "2" and of_2:
        return f"Method 2 §{of_2}"
    return f"Method {'2G' if setup.method == '2G' else '2F'} §{of_2f}"


def check_failed(log: Log, row: Logged) -> bool:
    return bool(failures(check_verdicts(log, row)))


def check_verdicts(log: Log, row: Logged) -> list[Verdict]:
    """The limits on one entry; none for an entry that is no check."""
    setup = log.setup
    match entry := row.entry:
        case entries.Inspection():
            return inspection_verdicts(setup, entry)
        case entries.Calibrations():
            return calibration_verdicts(setup, entry)
        case entries.InclinometerCheck():
            error, limit = abs(entry.angle_deg - entry.block_deg), unchecked.INCLINOMETER_BLOCK_DEG
            return [at_most("Inclinometer error", section(setup, "10.3.4"), error, limit, "deg")]
        case entries.CyclonicCheck():
            return [cyclonic_verdict(entry.mean_yaw_deg)]
        case entries.LeakCheck():
            return _leak(setup, entry)
        case entries.ZeroCheck():
            return _zero(log, entry)
        case entries.RotationCheck() if row.step == "rotation-after":
            return [_rotation(log, row.number, entry)]
        case entries.GaugeCheck():
            return _gauge(setup, entry)
        case entries.ThermometerCheck():
            reference = entry.reference_degc + ZERO_CELSIUS
            error = 100 * abs(entry.temperature_degc - entry.reference_degc) / reference
            where = section(setup, "10.9", "10.3.2")
            return [
                at_most("Thermometer error", where, error, rules.THERMOMETER_PERCENT, "percent")
            ]
    return []


def inspection_verdicts(setup: StackSetup, entry: entries.Inspection | None) -> list[Verdict]:
    bend, mark = (entry.bend_deg, entry.mark_error_mm) if entry else (None, None)
    verdicts = [
        holds("Probe head undamaged", section(setup, "8.1.2"), entry.undamaged if entry else None),
        at_most("Probe marks", section(setup, "8.6"), mark, 1000 * rules.MARK_ERROR, "mm"),
    ]
    if bend is not None:  # a rigid probe needs only a look
        verdicts.append(
            at_most(
                "Probe straightness", section(setup, "8.2"), bend, rules.STRAIGHTNESS_DEG, "deg"
            )
        )
    return verdicts


def calibration_verdicts(setup: StackSetup, entry: entries.Calibrations) -> list[Verdict]:
    gauge_limit = _looser(rules.GAUGE_CALIBRATION, setup.gauge)
    limits = (
        ("Gauge calibration error", "10.3.3.2", entry.gauge_error_pa, gauge_limit, "pa"),
        ("Gauge calibration age", "10.8", entry.gauge_days, rules.GAUGE_DAYS, "days"),
        ("Thermometer calibration age", "10.9", entry.thermometer_days, rules.SENSOR_DAYS, "days"),
        ("Barometer calibration age", "10.10", entry.barometer_days, rules.SENSOR_DAYS, "days"),
        ("Barometer error", "10.10", entry.barometer_error_abs_pa, rules.BAROMETER_LIMIT, "abs_pa"),
    )
    days, tests = entry.probe_days, entry.probe_test_count
    fresh = (days is not None and days <= rules.PROBE_MONTHS * _DAYS_PER_MONTH) or (
        tests is not None and tests < rules.PROBE_FIELD_TESTS
    )
    return [
        *(
            at_most(check, section(setup, part), measured, limit, unit)
            for check, part, measured, limit, unit in limits
        ),
        holds(
            "Probe calibration within 12 months or 10 field tests",
            section(setup, "10.7"),
            True if fresh else None if days is None or tests is None else False,
        ),
    ]


def _looser(limits: tuple[float, float], gauge: Gauge) -> float:
    return max(limits[0] * gauge.full_scale_pa, limits[1])


def _leak(setup: StackSetup, entry: entries.LeakCheck) -> list[Verdict]:
    where = section(setup, "8.4", "8.1")
    verdicts = [at_most("Leak: change", where, abs(entry.change_pa), rules.LEAK_CHANGE, "pa")]
    if entry.start_pa is not None:
        least = _ABOUT * setup.gauge.leak_pressure_pa
        verdicts.append(at_least("Leak: pressure applied", where, abs(entry.start_pa), least, "pa"))
    if entry.held_s is not None:
        verdicts.append(at_least("Leak: time held", where, entry.held_s, rules.LEAK_SECONDS, "s"))
    return verdicts


def largest_zero(entry: entries.ZeroCheck, *, with_yaw: bool = True) -> float:
    readings = (entry.dp12_pa, entry.dp45_pa, entry.dp23_pa if with_yaw else None)
    return max(abs(reading or 0.0) for reading in readings)


def _zero(log: Log, entry: entries.ZeroCheck) -> list[Verdict]:
    limit = log.setup.gauge.zero_limit_pa
    return [at_most("Zero drift", section(log.setup, "8.5"), largest_zero(entry), limit, "pa")]


def zero_share_verdict(setup: StackSetup, entry: entries.ZeroCheck, mean_dp12: float) -> Verdict:
    """The part of §8.5 that depends on the load. The pitch pressure may average zero, so the
    pitch gauge too is held to the mean velocity pressure."""
    drift, limit = largest_zero(entry, with_yaw=False), rules.ZERO_SHARE * abs(mean_dp12)
    check = "Zero drift against 5 % of this load's velocity pressure"
    return at_most(check, section(setup, "8.5"), drift, limit, "pa")


def _rotation(log: Log, number: int, entry: entries.RotationCheck) -> Verdict:
    turned = None
    for row in log.of_kind(entries.RotationCheck):
        if row.step == "rotation-before" and row.number < number:
            assert isinstance(row.entry, entries.RotationCheck)
            turned = abs(wrapped(entry.offset_deg - row.entry.offset_deg))
    where = section(log.setup, "8.3.4")
    return at_most("Angle device moved", where, turned, rules.ROTATION_DRIFT_DEG, "deg")


def _gauge(setup: StackSetup, entry: entries.GaugeCheck) -> list[Verdict]:
    error, limit = (
        abs(entry.reading_pa - entry.reference_pa),
        _looser(rules.GAUGE_CHECK, setup.gauge),
    )
    lowest, highest = rules.GAUGE_CHECK_SHARES
    share = round(abs(entry.reference_pa) / setup.gauge.range_pa, 6)
    return [
        at_most("Gauge error", section(setup, "10.8.2"), error, limit, "pa"),
        # Outside the band the check was not the method's, which does not make the gauge wrong.
        holds(
            "Gauge checked at 50 to 90 % of its range",
            section(setup, "10.8.1"),
            lowest <= share <= highest or None,
            f"{share:.0%}",
        ),
    ]
