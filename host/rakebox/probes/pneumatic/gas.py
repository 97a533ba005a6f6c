"""The gas that a pneumatic probe draws, as the user states it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from rakebox.base import RakeboxError, check_range
from rakecore.pneumatic_gas import SPECIES, STOICHIOMETRIC_FUEL_AIR_RATIO, Mixture, burnt_gas


@dataclass(frozen=True, kw_only=True)
class PneumaticGas:
    """The gas that a pneumatic probe draws: dry air, a hydrocarbon burnt in it, or a mixture.

    Args:
        fuel_air_ratio: By mass, for burnt gas.
        composition: Mole fractions or percentages by species, such as {"N2": 79, "O2": 21}.
        gamma_hot: Replaces the stream's computed ratio of specific heats.
        gamma_cold: Replaces the cooled gas's.
        molar_mass_g_mol: Replaces the computed molar mass, in g/mol.
        viscosity_ratio: The viscosity as a multiple of air's.

    Example:
        >>> nitrogen = rakebox.PneumaticGas(composition={"N2": 100})
        >>> print(f"{nitrogen.mixture().gas_constant:.0f} J/(kg K)")
        297 J/(kg K)
    """

    fuel_air_ratio: float | None = None
    composition: Mapping[str, float] | None = None
    gamma_hot: float | None = None
    gamma_cold: float | None = None
    molar_mass_g_mol: float | None = None
    viscosity_ratio: float = 1.0

    def __post_init__(self) -> None:
        check_range("fuel-air ratio by mass", self.fuel_air_ratio, 0, STOICHIOMETRIC_FUEL_AIR_RATIO)
        check_range("hot heat-capacity ratio", self.gamma_hot, 1.01, 1.7)
        check_range("cold heat-capacity ratio", self.gamma_cold, 1.01, 1.7)
        check_range("molar mass in g/mol", self.molar_mass_g_mol, 1, 400)
        check_range("viscosity as a multiple of air's", self.viscosity_ratio, 0.1, 10)
        if self.composition is not None:
            if self.fuel_air_ratio is not None:
                raise RakeboxError(
                    "The gas is stated twice. Give a fuel-air ratio or a composition."
                )
            _check_composition(self.composition)

    def mixture(self) -> Mixture:
        return Mixture(
            dict(self.composition or burnt_gas(self.fuel_air_ratio or 0.0)),
            self.gamma_hot,
            self.gamma_cold,
            self.molar_mass_g_mol / 1000 if self.molar_mass_g_mol else None,
            self.viscosity_ratio,
        )


def _check_composition(composition: Mapping[str, float]) -> None:
    for name, share in composition.items():
        if name not in SPECIES:
            raise RakeboxError(
                f"There are no data for '{name}'. Use {', '.join(SPECIES)}, or state the gas's "
                "heat-capacity ratios, molar mass and viscosity."
            )
        if share < 0:
            raise RakeboxError(f"The share of {name} is {share:g}. Give zero or more.")
    total = sum(composition.values())
    if not any(math.isclose(total, whole, rel_tol=0.02) for whole in (1, 100)):
        raise RakeboxError(
            f"The composition adds up to {total:g}. Give every species, as mole fractions that "
            "add up to 1 or percentages that add up to 100."
        )


def parse_composition(text: str) -> dict[str, float]:
    """From text such as "N2=73, O2=8, CO2=9, H2O=10"."""
    names = {name.lower(): name for name in SPECIES}
    try:
        pairs = [part.split("=") for part in text.split(",")]
        shares = {names.get(n.strip().lower(), n.strip()): float(share) for n, share in pairs}
    except ValueError:
        pairs, shares = [], {}
    if not shares or len(shares) != len(pairs):
        raise RakeboxError(
            f"'{text}' is not a composition. Name each species once, like N2=73,O2=8,CO2=9,H2O=10."
        )
    return shares


AIR = PneumaticGas()
