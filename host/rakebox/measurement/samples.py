"""Readings in rakebox's own port numbering and SI units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rakebox.base.arrays import Bools, Flags, Floats, Ints, Texts
from rakebox.base.errors import RakeboxError
from rakebox.base.gas import DRY_AIR, Gas
from rakebox.measurement.head import port_order
from rakebox.measurement.transducers import TransducerFigures
from rakebox.tables import TableOptions
from rakebox.tables.plausibility import POSSIBLE_ABSOLUTE_PA
from rakecore import gas as relations

Rows: TypeAlias = slice | Bools | Ints
AngleSystem: TypeAlias = Literal["pitch-yaw", "yaw-pitch", "cone-roll"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What the user states about the inputs. A column in the file goes before these."""

    tip: str | None = None
    p_ref_pa: float | None = None
    temperature_k: float | None = None
    gas: Gas | None = None  # left out: a recording's own gas, otherwise dry air
    angles: AngleSystem = "pitch-yaw"
    ports: str = "rakebox"  # or "epa", "aeroprobe", or the table's numbers for p1 to p5
    table: TableOptions = field(default_factory=TableOptions)

    def __post_init__(self) -> None:
        port_order(self.ports)
        if self.angles not in get_args(AngleSystem):
            systems = ", ".join(get_args(AngleSystem))
            raise RakeboxError(f"'{self.angles}' is not an angle system. Use one of: {systems}.")
        low, high = POSSIBLE_ABSOLUTE_PA
        if self.p_ref_pa and not low <= self.p_ref_pa <= high:
            raise RakeboxError(
                f"A p_ref of {self.p_ref_pa:g} Pa cannot be the absolute pressure. Check that it "
                "is not a gauge pressure, and give its unit, as in '101.3 kPa'."
            )
        if self.temperature_k is not None and not 0 < self.temperature_k < np.inf:
            raise RakeboxError(
                f"A temperature of {self.temperature_k:g} K is impossible. Check it and its unit."
            )


@dataclass(frozen=True)
class Conditions:
    """What turns pressures into speed, for each row."""

    p_ref: Floats  # the absolute pressure that the other pressures are read against
    temperature: Floats  # total
    gas_constant: Floats
    gamma: Floats
    resolution: Floats  # pressure per count; 0 where unknown

    @classmethod
    def of(
        cls,
        rows: int,
        p_ref: ArrayLike = relations.STANDARD_PRESSURE,
        temperature: ArrayLike = relations.ROOM_TEMPERATURE,
        gas: Gas = DRY_AIR,
        resolution: ArrayLike = 0.0,
        *,
        ports: Floats | None = None,
    ) -> "Conditions":
        """Conditions for `rows` rows, from single values or arrays.

        Where `p_ref` is zero the `ports` are absolute, and a humidity is taken at their pressure.
        """
        p_ref, temperature = np.asarray(p_ref, float), np.asarray(temperature, float)
        ambient = p_ref if ports is None else np.where(p_ref == 0, ports.mean(axis=0), p_ref)
        values = (p_ref, temperature, *gas.properties(ambient, temperature), resolution)
        return cls(*(np.broadcast_to(np.asarray(value, float), rows) for value in values))

    def __getitem__(self, rows: Rows) -> "Conditions":
        return Conditions(*(value[rows] for value in vars(self).values()))

    def flow_state(self, p_total: Floats, p_static: Floats) -> tuple[Floats, Floats, Floats]:
        """(speed, Mach number, density) for pressures read against `p_ref`."""
        return relations.flow_state(
            self.p_ref + p_total,
            self.p_ref + p_static,
            self.temperature,
            self.gas_constant,
            self.gamma,
        )


@dataclass(frozen=True)
class KnownFlow:
    """The flow that a calibration rig set for each row."""

    v: Floats
    w: Floats
    p_total: Floats
    p_static: Floats
    is_test: Bools  # kept out of the fit, to measure it
    stated_mach: Floats | float | None = None  # what the file claims, for each row or for all

    def __getitem__(self, rows: Rows) -> "KnownFlow":
        return KnownFlow(
            *(value[rows] if np.ndim(value) else value for value in vars(self).values())
        )


@dataclass(frozen=True)
class Readings:
    """Rows of one file, in its order."""

    path: Path
    lines: Ints  # where each row stands in the file; the scan number in a recording
    tips: Texts | None  # None where the file names no tip
    ports: Floats  # shape (5, rows): p1 to p5
    conditions: Conditions
    flags: Flags  # what the source already knows to be wrong
    known: KnownFlow | None = None
    other: dict[str, NDArray[Any]] = field(default_factory=dict)  # passed through to the output
    progress: float = 1.0  # the share of the file read once these rows are
    # By tip, the transducers on p1 to p5, where the source knows them.
    transducers: Mapping[str, Sequence[TransducerFigures]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: Rows) -> "Readings":
        return replace(
            self,
            lines=self.lines[rows],
            tips=None if self.tips is None else self.tips[rows],
            ports=self.ports[:, rows],
            conditions=self.conditions[rows],
            flags=self.flags[rows],
            known=None if self.known is None else self.known[rows],
            other={name: cells[rows] for name, cells in self.other.items()},
        )
