"""The methods' equations. They run in US units with the rule's rounded constants, as EPA's own
recomputation does; the rule's metric constants would give 0.03 % more."""

import numpy as np

from rakebox.base import Floats
from rakebox.base.units import Value, from_si
from rakebox.stack import rules


def dry_molar_mass(co2_percent: float, o2_percent: float) -> float:
    """Method 3 §12, in g/mol."""
    each = rules.MOLAR_MASS_PER_PERCENT
    rest = 100 - co2_percent - o2_percent
    return each["co2"] * co2_percent + each["o2"] * o2_percent + each["rest"] * rest


def wet_molar_mass(dry: float, moisture: float) -> float:
    return dry * (1 - moisture) + rules.WATER_MOLAR_MASS * moisture


def metered_standard_m3(volume_m3: float, factor: float, meter_k: float, meter_pa: float) -> float:
    """Method 4 §12.1.4."""
    standard_pa = rules.STANDARD_INCHES_MERCURY * rules.INCH_MERCURY
    return volume_m3 * factor * meter_pa / standard_pa * rules.METER_STANDARD_K / meter_k


def moisture_share(water_g: float, dry_standard_m3: float) -> float:
    """Method 4 §12.1.5."""
    vapour = rules.VAPOUR_M3_PER_G * water_g
    return vapour / (vapour + dry_standard_m3)


def stack_pressure_pa(barometer_pa: float, static_pa: float) -> float:
    inches = static_pa / rules.INCH_WATER / rules.WATER_PER_MERCURY
    return barometer_pa + inches * rules.INCH_MERCURY


def speed_m_s(
    dynamic_pa: Floats, temperature_k: Floats | float, pressure_pa: float, molar_mass: float
) -> Floats:
    """Equation 2F-8 without its cosines. `dynamic_pa` is F2² (P1 - P2), or Cp² Δp."""
    root = dynamic_pa / rules.INCH_WATER * _rankine(np.asarray(temperature_k, float))
    return rules.KP * rules.FOOT * np.sqrt(root / (pressure_pa / rules.INCH_MERCURY * molar_mass))


def standard_share(temperature_k: float, pressure_pa: float) -> float:
    """Standard over actual volume, as in equation 2F-10: 68 °F and 29.92 inHg."""
    inches = pressure_pa / rules.INCH_MERCURY
    return rules.STANDARD_RANKINE / _rankine(temperature_k) * inches / rules.STANDARD_INCHES_MERCURY


def _rankine(temperature_k: Value) -> Value:
    return from_si(temperature_k, "degF", "temperature") + rules.RANKINE_OFFSET
