"""Errors, files, stored formats, units, the gas and directions. It knows no probe."""

from rakebox.base.arrays import Bools, Flags, Floats, Ints, Rows, Texts
from rakebox.base.errors import (
    RakeboxError,
    RakeboxWarning,
    check_choice,
    check_positive,
    check_range,
    warn,
)
from rakebox.base.files import PathLike
from rakebox.base.schema import Record, validated
from rakebox.base.wording import option

__all__ = [
    "Bools",
    "Flags",
    "Floats",
    "Ints",
    "PathLike",
    "RakeboxError",
    "RakeboxWarning",
    "Record",
    "Rows",
    "Texts",
    "check_choice",
    "check_positive",
    "check_range",
    "option",
    "validated",
    "warn",
]
