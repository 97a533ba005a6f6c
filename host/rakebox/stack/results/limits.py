"""The methods' limits on a whole test, and on each run's flow."""

from itertools import pairwise

import numpy as np
import pandas as pd

from rakebox.base import Record
from rakebox.stack import rules
from rakebox.stack.logbook import Log, Logged, StackSetup, entries
from rakebox.stack.logbook.log import E
from rakebox.stack.results import checks
from rakebox.stack.traverse.flow_angles import resultant_verdicts
from rakebox.stack.verdict import Verdict, at_least, at_most, holds


def overall_verdicts(log: Log) -> list[Verdict]:
    """What holds for every run: the site, the probe and the instruments."""
    setup, site = log.setup, log.setup.traverse.site
    verdicts = [] if site.is_alternative else site.distance_verdicts()
    verdicts += setup.traverse.verdicts()
    if setup.wall in rules.DEFAULT_WALL_FACTORS:
        count, check = setup.traverse.point_count, "Points for a default wall factor"
        verdicts.append(at_most(check, "EPA's Part 75 checks", count, rules.WALL_POINTS, "count"))
    if setup.probe:
        verdicts += setup.probe.verdicts
    verdicts += checks.inspection_verdicts(setup, _before_readings(log, entries.Inspection))
    records = _before_readings(log, entries.Calibrations) or entries.Calibrations()
    verdicts += checks.calibration_verdicts(setup, records)
    if setup.reads_yaw:
        where = checks.section(setup, "10.3.4")
        verdicts += _logged(log, entries.InclinometerCheck, "Inclinometer error", where)
    if setup.method == "2":
        verdicts += _logged(log, entries.CyclonicCheck, "Cyclonic flow", "Method 1 §11.4.2")
    timed = log.entry("response", entries.ResponseTime) is not None
    return [*verdicts, holds("Response time measured", checks.section(setup, "8.8"), timed or None)]


def _governing(log: Log, kind: type[Record]) -> Logged | None:
    """A failed check that readings were taken under, or else the last one."""
    rows, readings = log.of_kind(kind), [row.number for row in log.of_kind(entries.PointReading)]
    for row, following in pairwise(rows):
        used = any(row.number < number < following.number for number in readings)
        if used and checks.check_failed(log, row):
            return row
    return rows[-1] if rows else None


def _before_readings(log: Log, kind: type[E]) -> E | None:
    row = _governing(log, kind)
    return row.entry if row and isinstance(row.entry, kind) else None


def _logged(log: Log, kind: type[Record], check: str, where: str) -> list[Verdict]:
    row = _governing(log, kind)
    return checks.check_verdicts(log, row) if row else [holds(check, where, None)]


def flow_verdicts(setup: StackSetup, points: pd.DataFrame, velocity: float) -> list[Verdict]:
    """For a complete run. `points` are its Method 1 points."""
    verdicts = []
    if setup.method == "2F":
        least = rules.LEAST_VELOCITY
        verdicts.append(at_least("Mean velocity", "Method 2F §1.1", velocity, least, "m_s"))
    if setup.probe and not setup.probe.curves.at_standard_speeds:
        check = "Mean velocity within the calibration's speeds"
        fastest = max(setup.probe.curves.speeds_m_s)
        verdicts.append(at_most(check, "Method 2F §12.4.2", velocity, fastest, "m_s"))
    if setup.method == "2G" and setup.pitot_coefficient:
        least, note = rules.TYPE_S_LEAST_VELOCITY, "for a tube calibrated at 60 and 90 ft/s"
        verdicts.append(at_least("Mean velocity", "Method 2G §12.4", velocity, least, "m_s", note))
    if setup.method == "2":
        verdicts.append(_sensitivity(points.dp12_pa.to_numpy()))
    if setup.traverse.site.is_alternative:
        if setup.method in ("2F", "non-nulling"):
            verdicts += resultant_verdicts(points.yaw_deg.to_numpy(), points.pitch_deg.to_numpy())
        else:
            note = "needs pitch angles; see `rakebox stack angles`"
            verdicts.append(holds("Alternative site", "Method 1 §11.5", None, note))
    return verdicts


def _sensitivity(dp: np.ndarray) -> Verdict:
    """Low readings call for a finer gauge, unless the factor T shows that they do not matter."""
    check, low = "Gauge sensitivity", int(np.sum(dp < rules.LOW_READING))
    allowed = rules.LOW_READING_SHARE * len(dp) if len(dp) >= 12 else 1
    if dp.mean() >= rules.LOW_READING and low <= allowed:
        return holds(check, "Method 2 §6.2", True)
    if not dp.any():
        return holds(check, "Method 2 §6.2", False, "every reading is zero")
    factor = np.sqrt(dp + rules.SENSITIVITY_K).sum() / np.sqrt(dp).sum()
    return at_most(f"{check}: factor T", "Method 2 §6.2.1", factor, rules.SENSITIVITY_FACTOR, "")
