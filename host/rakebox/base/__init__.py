"""Errors, files, stored formats, units, the gas and directions. It knows no probe."""

from rakebox.base.arrays import Bools, ByRow, Flags, Floats, Ints, Rows, Texts
from rakebox.base.errors import (
    RakeboxError,
    RakeboxWarning,
    check_choice,
    check_positive,
    check_range,
    warn,
)
from rakebox.base.files import PathLike
from rakebox.base.gas import DRY_AIR, Gas
from rakebox.base.named_units import shown
from rakebox.base.schema import Record, validated
from rakebox.base.wording import option
