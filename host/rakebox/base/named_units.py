"""Values as a crew reads and types them, in SI or US units. A name's ending gives its unit."""

import math
from typing import NamedTuple

from rakebox.base.errors import RakeboxError
from rakebox.base.units import Quantity, Value, from_si, parse_quantity, to_si


class _Form(NamedTuple):
    unit: str
    decimals: int


class _Kind(NamedTuple):
    quantity: Quantity
    stored: str
    si: _Form
    us: _Form


# The first ending that fits applies.
_CONVERTED = {
    "abs_pa": _Kind("pressure", "Pa", _Form("kPa", 2), _Form("inHg", 2)),
    "pa": _Kind("pressure", "Pa", _Form("Pa", 2), _Form("inH2O", 4)),
    "degc": _Kind("temperature", "degC", _Form("°C", 1), _Form("°F", 1)),
    "k": _Kind("temperature", "K", _Form("K", 1), _Form("°R", 1)),
    "m_s": _Kind("speed", "m/s", _Form("m/s", 3), _Form("ft/s", 2)),
    "m3_h": _Kind("volume flow", "m3/h", _Form("m³/h", 0), _Form("ft³/h", 0)),
    "m3": _Kind("volume", "m3", _Form("m³", 4), _Form("ft³", 3)),
    "m2": _Kind("area", "m2", _Form("m²", 4), _Form("ft²", 3)),
    "mm": _Kind("length", "mm", _Form("mm", 0), _Form("in", 2)),
    "m": _Kind("length", "m", _Form("m", 3), _Form("in", 2)),
    "deg": _Kind("angle", "deg", _Form("°", 1), _Form("°", 1)),
    "percent": _Kind("percentage", "%", _Form("%", 2), _Form("%", 2)),
    "s": _Kind("time", "s", _Form("s", 0), _Form("s", 0)),
}
_PLAIN = {
    "g_mol": _Form("g/mol", 2),
    "g": _Form("g", 1),
    "days": _Form("days", 0),
    "count": _Form("", 0),
    "diameters": _Form("diameters", 2),
}
_RATIO = _Form("", 4)


def _ends(name: str, ending: str) -> bool:
    return f"_{name}".removesuffix("_u95").endswith(f"_{ending}")


def _kind(name: str) -> _Kind | None:
    return next((kind for ending, kind in _CONVERTED.items() if _ends(name, ending)), None)


def _form(name: str, units: str) -> _Form:
    if kind := _kind(name):
        return kind.us if units == "us" else kind.si
    return next((form for ending, form in _PLAIN.items() if _ends(name, ending)), _RATIO)


def unit_of(name: str, units: str) -> str:
    return _form(name, units).unit


def quantity_of(name: str) -> Quantity | None:
    kind = _kind(name)
    return kind.quantity if kind else None


def from_si_value(name: str, value: Value) -> Value:
    """An SI value in the unit that `name` ends in."""
    kind = _kind(name)
    return from_si(value, kind.stored, kind.quantity) if kind else value


def converted(name: str, value: float, units: str) -> float:
    """A stored value in the unit that `unit_of` gives."""
    if (kind := _kind(name)) is None:
        return value
    return from_si(to_si(value, kind.stored, kind.quantity), unit_of(name, units), kind.quantity)


def number(name: str, value: float | None, units: str) -> str:
    """A stored value, converted and rounded, without its unit. A dash if there is none."""
    if value is None or math.isnan(value):
        return "–"
    return f"{converted(name, value, units):z,.{_form(name, units).decimals}f}"


def shown(name: str, value: float | None, units: str) -> str:
    """A stored value with its unit."""
    text, unit = number(name, value, units), unit_of(name, units)
    return text if text == "–" else f"{text}{'' if unit in ('', '°') else ' '}{unit}"


def parsed(name: str, text: str, units: str) -> float:
    """The value to store for typed text. A bare number is in the unit that `unit_of` gives."""
    if quantity := quantity_of(name):
        return from_si_value(name, parse_quantity(text, quantity, unit_of(name, units)))
    try:
        return float(text)
    except ValueError:
        raise RakeboxError(f"'{text}' is not a number. Write it like 12.5.") from None
