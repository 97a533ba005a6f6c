"""Appendix C: the water jacket, three concentric tubes. Convection only: no radiation."""

import math
from dataclasses import dataclass

from rakebox.base import RakeboxError, check_positive, warn
from rakebox.probes.pneumatic.sizing import Duty, Pumping
from rakecore.gas import pressure_ratio, speed_of_sound
from rakecore.pneumatic_gas import Mixture

# The paper's water enters at 60 °F and leaves at 160 °F. Its properties are those at the mean.
WATER_RISE = 100 / 1.8
WATER_TEMPERATURE = (110 + 459.67) / 1.8
_WATER_DENSITY = 991.0
_WATER_HEAT_CAPACITY = 4180.0
_WATER_VISCOSITY = 6.15e-4

_PRANDTL = 0.71  # air and lean burnt gas, 300 to 2200 K
_LOWEST_TURBULENT_REYNOLDS = 2300.0


@dataclass(frozen=True, kw_only=True)
class Jacket:
    """In metres. `cooled_length` is the gas's path between the nozzles."""

    outer_diameter: float
    exposed_length: float
    cooled_length: float
    wall_thickness: float

    def __post_init__(self) -> None:
        check_positive(**vars(self))


@dataclass(frozen=True)
class Cooling:
    outside_heat_w: float
    inside_heat_w: float
    bore_m: float  # of the gas tube, to reach t3
    bore_reynolds: float
    water_gap_m: float
    water_flow_kg_s: float
    water_pressure_drop_pa: float


def cross_flow_nusselt(reynolds: float, prandtl: float) -> float:
    """Churchill and Bernstein's mean over a cylinder, for Re Pr above 0.2. The paper's is lost."""
    laminar = 0.62 * reynolds**0.5 * prandtl ** (1 / 3) / (1 + (0.4 / prandtl) ** (2 / 3)) ** 0.25
    return 0.3 + laminar * (1 + (reynolds / 282_000) ** (5 / 8)) ** 0.8


def _heat_capacity(gas: Mixture, temperature: float) -> float:
    gamma = gas.gamma_hot(temperature)
    return gas.gas_constant * gamma / (gamma - 1)


def size_cooling(duty: Duty, pumping: Pumping, jacket: Jacket, mach: float) -> Cooling:
    """For the hottest stream, which crosses the probe at Mach number `mach`."""
    if not 0 < mach <= 1:
        raise RakeboxError(f"The stream's Mach number is {mach:g}. Give one above 0, up to 1.")
    if not WATER_TEMPERATURE < duty.t3 < duty.hottest:
        raise RakeboxError(
            f"t3 is {duty.t3:g} K. To size the cooling, choose it between the water's mean, "
            f"{WATER_TEMPERATURE:.0f} K, and the hottest stream."
        )
    mean = (duty.hottest + duty.t3) / 2  # where the paper takes the gas's properties
    viscosity, heat_capacity = duty.gas.viscosity(mean), _heat_capacity(duty.gas, mean)
    conductivity = viscosity * heat_capacity / _PRANDTL
    hot_excess, cold_excess = duty.hottest - WATER_TEMPERATURE, duty.t3 - WATER_TEMPERATURE

    outer_reynolds = _stream_mass_flux(duty, mach) * jacket.outer_diameter / viscosity
    nusselt = cross_flow_nusselt(outer_reynolds, _PRANDTL)
    outside = nusselt * conductivity * math.pi * jacket.exposed_length * hot_excess  # C1

    gas_flow = duty.mass_flow(duty.hottest)
    inside = gas_flow * heat_capacity * (duty.hottest - duty.t3)  # C3
    mean_excess = (hot_excess - cold_excess) / math.log(hot_excess / cold_excess)
    bore_nusselt = inside / (conductivity * math.pi * jacket.cooled_length * mean_excess)  # C4
    bore_reynolds = (bore_nusselt / 0.02) ** 1.25  # C5
    bore = 4 * gas_flow / (math.pi * viscosity * bore_reynolds)
    _check_bore(duty, pumping, bore, bore_reynolds)

    water_flow = (outside + inside) / (_WATER_HEAT_CAPACITY * WATER_RISE)  # C6
    gap, drop = _water_passage(jacket, bore, water_flow)
    return Cooling(outside, inside, bore, bore_reynolds, gap, water_flow, drop)


def _stream_mass_flux(duty: Duty, mach: float) -> float:
    gas_constant, gamma = duty.gas.gas_constant, duty.gas.gamma_hot(duty.hottest)
    temperature = duty.hottest / (1 + (gamma - 1) / 2 * mach**2)
    density = duty.p0 / pressure_ratio(mach, gamma) / (gas_constant * temperature)
    return density * mach * speed_of_sound(temperature, gas_constant, gamma)


def _check_bore(duty: Duty, pumping: Pumping, bore: float, reynolds: float) -> None:
    choking_bore = duty.front_diameter * math.sqrt(duty.p0 / pumping.lowest_p3_abs_pa)
    if bore <= choking_bore:
        raise RakeboxError(
            f"Cooling to t3 in this length needs a bore of {bore * 1e3:.2g} mm, and one under "
            f"{choking_bore * 1e3:.2g} mm would choke. Lengthen the cooled tube or raise t3."
        )
    if reynolds < _LOWEST_TURBULENT_REYNOLDS:
        warn(
            f"The gas tube's Reynolds number is {reynolds:.0f}, and its heat-transfer formula is "
            "for turbulent flow. Shorten the cooled tube."
        )


def _water_passage(jacket: Jacket, bore: float, water_flow: float) -> tuple[float, float]:
    """(radial gap, pressure drop) out and back along the annulus, in place of equation C7."""
    gap = ((jacket.outer_diameter - bore) / 2 - 3 * jacket.wall_thickness) / 2
    if gap <= 0:
        raise RakeboxError(
            f"A bore of {bore * 1e3:.2g} mm and three walls leave no room for water. Widen the "
            "probe, thin its walls or shorten the cooled tube."
        )
    speed = water_flow / (_WATER_DENSITY * math.pi * (jacket.outer_diameter + bore) / 2 * gap)
    reynolds = _WATER_DENSITY * speed * 2 * gap / _WATER_VISCOSITY
    friction = max(96 / reynolds, 0.3164 / reynolds**0.25)  # a laminar slot's, or Blasius's
    return gap, friction * jacket.cooled_length / gap * _WATER_DENSITY * speed**2 / 2
