"""The state of the gas, and the one rule for whether it is read, stated or assumed.

The first of these that exists is used:

1. a column of the user's own table;
2. what the user states for this job;
3. what a box stored, from its sensors or else from its settings;
4. dry air at 101325 Pa and 20 °C.

A value from a box's settings, or from the last line, is an assumption and goes into the provenance.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rakebox.base import DRY_AIR, ByRow, Floats, Gas, option
from rakebox.measurement.provenance import GasState, Provenance
from rakecore import gas as relations

ROOM_AIR: dict[GasState, float] = {
    "p_ref_pa": relations.STANDARD_PRESSURE,
    "temperature_k": relations.ROOM_TEMPERATURE,
}


@dataclass(frozen=True, kw_only=True)
class StatedGas:
    """What the user states for a job. None is not stated."""

    p_ref_pa: float | None = None
    temperature_k: float | None = None
    gas: Gas | None = None


@dataclass(frozen=True)
class Conditions(ByRow):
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

    @classmethod
    def joined(cls, parts: Iterable["Conditions"]) -> "Conditions":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def flow_state(self, p_total: Floats, p_static: Floats) -> tuple[Floats, Floats, Floats]:
        """(speed, Mach number, density) for pressures read against `p_ref`."""
        return relations.flow_state(
            self.p_ref + p_total,
            self.p_ref + p_static,
            self.temperature,
            self.gas_constant,
            self.gamma,
        )


def read_or_stated(
    name: GasState, stated: float | None, column: Floats | None = None
) -> tuple[Floats | float, Provenance]:
    """One value for a table's rows. A column left blank, as on a form, gives way to a statement."""
    if column is None and stated is None:
        return ROOM_AIR[name], Provenance(assumed={name: ROOM_AIR[name]})
    if stated is not None and (column is None or np.isnan(column).all()):
        return stated, Provenance()
    assert column is not None
    unused = f"A column of the table is used in place of {option('ReadOptions.' + name)}."
    return column, Provenance(doubts={} if stated is None else {f"unused_{name}": unused})


def table_conditions(
    rows: int,
    stated: StatedGas,
    p_ref: Floats | None,
    temperature: Floats | None,
    ports: Floats | None = None,
) -> tuple[Conditions, Provenance]:
    """For a table, given its columns or None for each that it lacks."""
    pressure, of_pressure = read_or_stated("p_ref_pa", stated.p_ref_pa, p_ref)
    kelvins, of_kelvins = read_or_stated("temperature_k", stated.temperature_k, temperature)
    conditions = Conditions.of(rows, pressure, kelvins, stated.gas or DRY_AIR, ports=ports)
    return conditions, of_pressure | of_kelvins
