"""The gas that flows: humid air, or one stated by its molar mass and heat-capacity ratio."""

from dataclasses import dataclass

import numpy as np

from rakebox.base.errors import RakeboxError, check_range
from rakecore import gas as relations
from rakecore.hints import Real


@dataclass(frozen=True, kw_only=True)
class Gas:
    """An ideal gas. The defaults are dry air.

    Args:
        molar_mass_g_mol: Of the dry gas, in g/mol.
        gamma: The dry gas's ratio of specific heats.
        relative_humidity_percent: Adds water vapour to the gas stated; 0 to 100.

    Example:
        >>> carbon_dioxide = rakebox.Gas(molar_mass_g_mol=44.01, gamma=1.29)
        >>> gas_constant, gamma = carbon_dioxide.properties(101325, 293.15)
        >>> print(f"{gas_constant:.1f} J/(kg K)")
        188.9 J/(kg K)
    """

    molar_mass_g_mol: float = relations.DRY_AIR_MOLAR_MASS * 1000
    gamma: float = relations.DRY_AIR_GAMMA
    relative_humidity_percent: float = 0.0

    def __post_init__(self) -> None:
        check_range("molar mass in g/mol", self.molar_mass_g_mol, 1, 400)
        check_range("heat-capacity ratio", self.gamma, 1.01, 1.7)
        check_range("relative humidity in percent", self.relative_humidity_percent, 0, 100)

    def properties(self, pressure: Real, temperature: Real) -> tuple[Real, Real]:
        """(specific gas constant, gamma) at an absolute pressure in Pa and a temperature in K."""
        water = 0.0
        if self.relative_humidity_percent:
            humidity = self.relative_humidity_percent / 100
            water = relations.water_fraction(humidity, pressure, temperature)
            if np.any(water > 1):
                raise RakeboxError(
                    f"A relative humidity of {self.relative_humidity_percent:g} % at this "
                    "temperature is more vapour than the whole pressure. State the wet gas's "
                    "molar mass instead."
                )
        return relations.moist_gas(self.molar_mass_g_mol / 1000, self.gamma, water)


DRY_AIR = Gas()
