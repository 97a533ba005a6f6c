"""What the user states about input files."""

from dataclasses import dataclass, field
from typing import get_args

from rakebox.base import RakeboxError, check_choice
from rakebox.base.directions import AngleSystem
from rakebox.base.errors import check_positive
from rakebox.measurement.conditions import StatedGas
from rakebox.measurement.head import port_order
from rakebox.tables import TableOptions
from rakebox.tables.plausibility import POSSIBLE_ABSOLUTE_PA


@dataclass(frozen=True, kw_only=True)
class ReadOptions(StatedGas):
    """What the user states about the inputs. A column in the file goes before these."""

    tip: str | None = None

    angles: AngleSystem = "pitch-yaw"
    ports: str = "rakebox"  # or "epa", "aeroprobe", or the table's numbers for p1 to p5
    table: TableOptions = field(default_factory=TableOptions)

    def __post_init__(self) -> None:
        port_order(self.ports)
        check_choice("angle system", self.angles, get_args(AngleSystem))
        low, high = POSSIBLE_ABSOLUTE_PA
        if self.p_ref_pa and not low <= self.p_ref_pa <= high:
            raise RakeboxError(
                f"A p_ref of {self.p_ref_pa:g} Pa cannot be the absolute pressure. Check that it "
                "is not a gauge pressure, and give its unit, as in '101.3 kPa'."
            )
        check_positive(temperature=self.temperature_k)
