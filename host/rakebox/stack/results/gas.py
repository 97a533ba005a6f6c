"""A run's gas: its pressure, molecular weight and moisture."""

from dataclasses import dataclass

from rakebox.stack import rules
from rakebox.stack.logbook.entries import StackGas
from rakebox.stack.results import equations
from rakebox.stack.verdict import Verdict, at_least
from rakecore.gas import MOLAR_GAS_CONSTANT, ZERO_CELSIUS, saturation_pressure

_BOILING_K = ZERO_CELSIUS + 100


@dataclass(frozen=True)
class RunGas:
    pressure_pa: float
    dry_molar_mass: float
    moisture: float  # by volume, from 0 to 1
    saturated: bool = False  # the measured moisture was above saturation, which is used instead

    @property
    def molar_mass(self) -> float:
        return equations.wet_molar_mass(self.dry_molar_mass, self.moisture)

    @property
    def gas_constant(self) -> float:
        return 1000 * MOLAR_GAS_CONSTANT / self.molar_mass


def run_gas(entry: StackGas, temperature_k: float) -> RunGas:
    pressure = equations.stack_pressure_pa(entry.barometer_abs_pa, entry.static_pa)
    dry = entry.dry_molar_mass_g_mol or equations.dry_molar_mass(
        entry.co2_percent or 0.0, entry.o2_percent or 0.0
    )
    if entry.moisture_percent is None:
        moisture = equations.moisture_share(entry.water_g or 0.0, _sample_m3(entry))
    else:
        moisture = entry.moisture_percent / 100
    # Method 4 §12.1.7: droplets that a train collects are not part of the gas.
    most = saturation_pressure(temperature_k) / pressure if temperature_k < _BOILING_K else 1.0
    return RunGas(pressure, dry, min(moisture, most), moisture > most)


def gas_verdicts(entry: StackGas) -> list[Verdict]:
    if entry.moisture_percent is not None:
        return []
    least = rules.LEAST_GAS_SAMPLE_M3
    return [at_least("Moisture sample", "Method 4 §8.1.1.2", _sample_m3(entry), least, "m3")]


def _sample_m3(entry: StackGas) -> float:
    assert entry.meter_volume_m3 and entry.meter_factor and entry.meter_degc is not None
    meter_k = entry.meter_degc + ZERO_CELSIUS
    return equations.metered_standard_m3(
        entry.meter_volume_m3, entry.meter_factor, meter_k, entry.barometer_abs_pa
    )
