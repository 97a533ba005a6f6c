"""Part 75, Appendix A §7: relative accuracy, the bias test and the bias adjustment factor."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal

import pandas as pd
from scipy import stats

from rakebox.base import RakeboxError, option, warn
from rakebox.stack import rules
from rakebox.stack.verdict import Verdict, at_least, at_most, failures

# Best first. The first two say when the next audit is due.
_RESULTS = (*rules.RATA_LIMITS, "fail", "invalid")


@dataclass(frozen=True)
class LoadAudit:
    """Differences are reference less monitor. The accuracy and factor are rounded as filed."""

    load: str
    run_count: int
    discarded: list[str]
    mean_reference_m3_h: float
    mean_monitor_m3_h: float
    mean_difference_m3_h: float
    standard_deviation_m3_h: float
    t_value: float
    confidence_coefficient_m3_h: float
    relative_accuracy_percent: float
    bias_test_passed: bool
    bias_adjustment_factor: float
    result: str  # annual, semiannual, fail, or invalid
    verdicts: list[Verdict]


@dataclass(frozen=True)
class Audit:
    """The accuracy and the result are those of the worst load."""

    relative_accuracy_percent: float
    bias_test_passed: bool
    bias_adjustment_factor: float
    result: str
    loads: list[LoadAudit]


def rounded(value: float, decimals: int) -> float:
    """Half away from zero, as EPA rounds."""
    step = Decimal(1).scaleb(-decimals)
    return float(Decimal(f"{value:.12g}").quantize(step, ROUND_HALF_UP))


def audit(
    runs: pd.DataFrame, *, area_m2: float | None = None, normal_loads: Collection[str] = ()
) -> Audit:
    """`runs` has the columns run, load, reference_m3_h, monitor_m3_h and discarded, and may have
    duration_s. With `area_m2`, a slow stack may pass on its mean difference instead."""
    loads = [
        _audit_load(str(load), rows, area_m2) for load, rows in runs.groupby("load", sort=False)
    ]
    names = [each.load for each in loads]
    if unknown := set(normal_loads) - set(names):
        raise RakeboxError(f"No run is at load '{unknown.pop()}'. Choose from: {', '.join(names)}.")
    if len(loads) > 1 and not normal_loads:
        warn(
            "Every load is taken as a normal one for the bias test. Name them with "
            f"{option('normal_loads')}."
        )
    normal = [each for each in loads if each.load in (normal_loads or names)]
    passed = all(each.bias_test_passed for each in normal)
    if not passed and len(normal) == 1 < len(loads):
        raise RakeboxError(
            "The bias test failed, so the factor is the higher of the two most used loads' "
            f"(Appendix A §7.6.5). Name both with {option('normal_loads')}."
        )
    return Audit(
        relative_accuracy_percent=max(each.relative_accuracy_percent for each in loads),
        bias_test_passed=passed,
        bias_adjustment_factor=max(each.bias_adjustment_factor for each in normal),
        result=max((each.result for each in loads), key=_RESULTS.index),
        loads=loads,
    )


def _audit_load(load: str, rows: pd.DataFrame, area_m2: float | None) -> LoadAudit:
    used = rows[~rows.discarded]
    if len(used) < 2:
        raise RakeboxError(f"Load '{load}' has fewer than two runs. Part 75 wants nine.")
    differences = used.reference_m3_h - used.monitor_m3_h
    reference, monitor = float(used.reference_m3_h.mean()), float(used.monitor_m3_h.mean())
    mean, deviation = float(differences.mean()), float(differences.std(ddof=1))
    t_value = round(float(stats.t.ppf(0.975, len(used) - 1)), 3)  # as the rule's table gives it
    confidence = t_value * deviation / math.sqrt(len(used))
    accuracy = rounded(100 * (abs(mean) + confidence) / reference, 2)
    biased = mean > confidence  # only a monitor that reads low fails
    where = "Part 75, Appendix A §6.5"
    verdicts = [
        at_least("Runs used", f"{where}.9", len(used), rules.RATA_RUNS, "count"),
        at_most(
            "Runs discarded", f"{where}.9", len(rows) - len(used), rules.RATA_DISCARDS, "count"
        ),
    ]
    if "duration_s" in used and used.duration_s.notna().any():
        shortest = used.duration_s.min()
        verdicts.append(
            at_least("Shortest run", f"{where}.7", shortest, rules.RATA_RUN_SECONDS, "s")
        )
    return LoadAudit(
        load=load,
        run_count=len(used),
        discarded=rows.run[rows.discarded].tolist(),
        mean_reference_m3_h=reference,
        mean_monitor_m3_h=monitor,
        mean_difference_m3_h=mean,
        standard_deviation_m3_h=deviation,
        t_value=t_value,
        confidence_coefficient_m3_h=confidence,
        relative_accuracy_percent=accuracy,
        bias_test_passed=not biased,
        bias_adjustment_factor=rounded(1 + mean / monitor, 3) if biased else 1.0,
        result="invalid" if failures(verdicts) else _result(accuracy, reference, mean, area_m2),
        verdicts=verdicts,
    )


def _result(accuracy: float, reference: float, difference: float, area_m2: float | None) -> str:
    def feet_per_second(flow_m3_h: float) -> float:
        return rounded(abs(flow_m3_h) / 3600 / area_m2 / rules.FOOT, 1) if area_m2 else math.inf

    slow = feet_per_second(reference) <= rules.RATA_LOW_VELOCITY_FT_S
    for result, (percent, velocity) in rules.RATA_LIMITS.items():
        if rounded(accuracy, 1) <= percent or (slow and feet_per_second(difference) <= velocity):
            return result
    return "fail"
