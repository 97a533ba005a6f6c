"""Matches the headers of a file with the columns that a command wants."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from rakebox.base.units import is_unit
from rakebox.tables.columns import Column, Heading

_BRACKETED_UNIT = re.compile(r"(.*?)\[([^\[\]]*)\]|([^(]*)\((.*)\)|(.*?)\{(.*)\}", re.DOTALL)
_BEFORE_UNIT = re.compile(r"\s+in\s+|[\s_/,-]+|(?=[°%])")
_PLAIN_UNITS = {"-": "", "%RH": "%"}
_LONGEST_HEADER = 200


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """`name` without case or spacing, so that "P total" is `p_total`."""
    return re.sub(r"[\s_.()\-\u200b\ufeff]", "", unicodedata.normalize("NFKC", name)).casefold()


def name_and_unit(header: str) -> tuple[str, str]:
    """The two parts of "p1 [Pa]". Without brackets the unit is empty."""
    if len(header) <= _LONGEST_HEADER and (found := _BRACKETED_UNIT.fullmatch(header)):
        name, unit = (part.strip() for part in found.groups() if part is not None)
        return name, _PLAIN_UNITS.get(unit.replace(" ", "").upper(), unit)
    return header, ""


def rejoined(cells: Sequence[str], separator: str | None) -> list[str]:
    """The cells of a header row, with those made whole that were split within or before a unit."""
    if separator is None:
        return list(cells)
    only_units = cells[0].startswith(("[", "("))
    whole: list[str] = []
    for cell in cells:
        is_open = bool(whole) and _open_brackets(whole[-1]) > 0
        is_loose_unit = separator == " " and cell.startswith(("[", "(")) and not only_units
        if is_open or (whole and is_loose_unit):
            whole[-1] += separator + cell
        else:
            whole.append(cell)
    return list(cells) if whole and _open_brackets(whole[-1]) > 0 else whole


def _open_brackets(text: str) -> int:
    return text.count("[") + text.count("(") - text.count("]") - text.count(")")


@dataclass(frozen=True)
class Wanted:
    """A column to look for, with the header or position that the user gave for it, if any."""

    column: Column
    given: str | None = None

    @property
    def position(self) -> int | None:
        return int(self.given) - 1 if self.given and self.given.isdecimal() else None

    @property
    def required(self) -> bool:
        return self.column.required or self.given is not None

    def among(self, headers: Sequence[str]) -> list[Heading]:
        """The headers that fit best: none, one, or several that cannot be told apart."""
        if (at := self.position) is not None:
            if not 0 <= at < len(headers):
                return []
            return [Heading(at, headers[at] or str(at + 1), self._unit_in(headers[at]))]
        if self.given:  # where case alone tells two apart, as in d and D
            exact = [
                Heading(at, header, self._unit_in(header))
                for at, header in enumerate(headers)
                if self.given in (header, name_and_unit(header)[0])
            ]
            if exact:
                return exact
        for name in [self.given] if self.given else [self.column.name, *self.column.aliases]:
            found = [
                Heading(at, header, self._unit_in(header) if self.given else unit)
                for at, header in enumerate(headers)
                if (unit := self._unit_after(name, header)) is not None
            ]
            if found:
                return found
        return []

    def _unit_after(self, name: str, header: str) -> str | None:
        """The unit in `header`, which may be empty, or None if it is not that of `name`."""
        if len(header) > _LONGEST_HEADER or not key(header).startswith(key(name)):
            return None
        if key(header) == key(name):
            return ""
        stem, unit = name_and_unit(header)
        if key(stem) == key(name):
            return unit
        return next((unit for stem, unit in self._endings(header) if key(stem) == key(name)), None)

    def _unit_in(self, header: str) -> str:
        endings = (unit for _, unit in self._endings(header))
        return name_and_unit(header)[1] or next(endings, "")

    def _endings(self, header: str) -> list[tuple[str, str]]:
        """The ways to see `header` as a name and a unit without brackets, as in `speed_m_s`."""
        quantity = self.column.quantity
        splits = (
            (header[: gap.start()], header[gap.end() :]) for gap in _BEFORE_UNIT.finditer(header)
        )
        return [(stem, unit) for stem, unit in splits if quantity and is_unit(unit, quantity)]


def match_headers(headers: Sequence[str], wanted: Sequence[Wanted]) -> dict[str, list[Heading]]:
    """By name, the headers that fit. One that the user gave to a column is closed to the others."""
    found = {each.column.name: each.among(headers) for each in wanted if each.given}
    free = list(headers)
    for headings in found.values():
        for heading in headings:
            free[heading.index] = ""
    found |= {each.column.name: each.among(free) for each in wanted if not each.given}
    return {name: headings for name, headings in found.items() if headings}
