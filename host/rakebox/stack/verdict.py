"""One limit of a method, judged."""

from collections.abc import Iterable
from typing import Literal

from rakebox.base import Record, shown

# Conversion between units must not fail a reading that is exactly on its limit.
_ROUNDING = 1e-9


class Verdict(Record):
    """`measured` and `limit` are in the unit that `unit` names, a name ending such as "pa"."""

    check: str
    section: str
    result: Literal["pass", "fail", "not recorded"]
    measured: float | None = None
    relation: Literal["≤", "≥", ""] = ""
    limit: float | None = None
    unit: str = ""
    note: str = ""

    @property
    def failed(self) -> bool:
        return self.result == "fail"

    def finding(self, units: str = "si") -> str:
        """What was measured against what limit, in words."""
        if self.measured is None or self.limit is None:
            return self.note
        measured, limit = (shown(self.unit, value, units) for value in (self.measured, self.limit))
        return f"{measured}, limit {self.relation} {limit}" + (self.note and f"; {self.note}")

    def sentence(self, units: str = "si") -> str:
        """The check, what was found, and the rule's section."""
        finding = self.finding(units) or ("no" if self.failed else "")
        return f"{self.check}{finding and ': '}{finding} ({self.section})"


def holds(check: str, section: str, passed: bool | None, note: str = "") -> Verdict:
    """A requirement that has no number. None means that the facts were not recorded."""
    if passed is None:
        return Verdict(check=check, section=section, result="not recorded", note=note)
    return Verdict(check=check, section=section, result="pass" if passed else "fail", note=note)


def at_most(
    check: str, section: str, measured: float | None, limit: float, unit: str, note: str = ""
) -> Verdict:
    passed = None if measured is None else measured <= limit * (1 + _ROUNDING)
    numbers = {"measured": measured, "relation": "≤", "limit": limit, "unit": unit}
    return Verdict.model_validate(holds(check, section, passed, note).model_dump() | numbers)


def at_least(
    check: str, section: str, measured: float | None, limit: float, unit: str, note: str = ""
) -> Verdict:
    passed = None if measured is None else measured >= limit * (1 - _ROUNDING)
    numbers = {"measured": measured, "relation": "≥", "limit": limit, "unit": unit}
    return Verdict.model_validate(holds(check, section, passed, note).model_dump() | numbers)


def failures(verdicts: Iterable[Verdict]) -> list[Verdict]:
    return [verdict for verdict in verdicts if verdict.failed]
