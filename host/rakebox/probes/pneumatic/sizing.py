"""Nozzles and pump that keep both throats choked (equations 5 to 10)."""

import math
from dataclasses import dataclass

from rakebox.base import RakeboxError, check_positive, warn
from rakebox.probes.pneumatic.temperature import REASONS
from rakecore import pneumatic_nozzle
from rakecore.pneumatic import HOTTEST_VERIFIED, LOWEST_DISCHARGE, condenses
from rakecore.pneumatic_gas import COLDEST, HOTTEST, Mixture

_CHOKING_RATIO = 0.5  # the paper's round figure, a little below any gas's critical ratio
_DIFFUSER_RECOVERY = 0.6


@dataclass(frozen=True, kw_only=True)
class Duty:
    """What the probe is for, in SI: a stream between two temperatures, cooled to `t3`."""

    p0: float
    coldest: float
    hottest: float
    t3: float
    front_diameter: float
    gas: Mixture

    def __post_init__(self) -> None:
        check_positive(total_pressure=self.p0, throat_diameter=self.front_diameter)
        if not COLDEST <= self.t3 <= self.coldest <= self.hottest <= HOTTEST:
            raise RakeboxError(
                f"t3 is {self.t3:g} K and the stream {self.coldest:g} to {self.hottest:g} K. "
                "They must rise in that order, within 200 to 6000 K."
            )

    def mass_flow(self, temperature: float) -> float:
        """Through the choked front nozzle, with a discharge coefficient of 1."""
        flow = pneumatic_nozzle.flow_function(0, self.gas.gamma_cold(self.t3))
        flux = pneumatic_nozzle.mass_flux(self.p0, temperature, flow, self.gas.gas_constant)
        return flux * math.pi / 4 * self.front_diameter**2


@dataclass(frozen=True)
class Pumping:
    smallest_rear_diameter_m: float
    rear_diameter_m: float
    lowest_p3_abs_pa: float
    pump_abs_pa: float  # the highest pressure that the pump may hold behind the diffuser
    largest_mass_flow_kg_s: float
    pump_flow_m3_s: float  # of that mass flow, at the pump's pressure and t3
    lowest_front_reynolds: float
    cold_calibration_needs_p2: bool


def largest_diameter_ratio(t0: float, t3: float) -> float:
    """Equation 7: the largest D2/D4 that chokes the front nozzle."""
    return (_CHOKING_RATIO**2 * t0 / t3) ** 0.25


def size_pumping(duty: Duty, rear_diameter: float | None = None) -> Pumping:
    """Without a rear diameter: the front's, as the paper advises, or the least that chokes."""
    check_positive(rear_diameter=rear_diameter)
    front = duty.front_diameter
    smallest = front / largest_diameter_ratio(duty.coldest, duty.t3)
    rear = rear_diameter or max(front, smallest)
    if rear < smallest:
        raise RakeboxError(
            f"With a rear throat of {rear * 1e3:.3g} mm the front nozzle may not be choked at "
            f"{duty.coldest:g} K. Make it {smallest * 1e3:.3g} mm or wider, or lower t3."
        )

    def p3(t0: float) -> float:
        """Equation 5."""
        return duty.p0 * (front / rear) ** 2 * math.sqrt(duty.t3 / t0)

    pump = p3(duty.hottest) * (_CHOKING_RATIO + _DIFFUSER_RECOVERY * (1 - _CHOKING_RATIO))
    mass_flow = duty.mass_flow(duty.coldest)
    viscosity = duty.gas.viscosity(duty.hottest)
    reynolds = 4 * duty.mass_flow(duty.hottest) / (math.pi * front * viscosity)
    _warn_of_limits(duty, p3(duty.coldest), reynolds)
    return Pumping(
        smallest_rear_diameter_m=smallest,
        rear_diameter_m=rear,
        lowest_p3_abs_pa=p3(duty.hottest),
        pump_abs_pa=pump,
        largest_mass_flow_kg_s=mass_flow,
        pump_flow_m3_s=mass_flow * duty.gas.gas_constant * duty.t3 / pump,
        lowest_front_reynolds=reynolds,
        cold_calibration_needs_p2=front / rear > largest_diameter_ratio(duty.t3, duty.t3),
    )


def _warn_of_limits(duty: Duty, highest_p3: float, reynolds: float) -> None:
    if duty.hottest > HOTTEST_VERIFIED:
        warn(REASONS["dissociation"])
    if condenses(duty.gas, highest_p3, duty.t3):
        warn(REASONS["condensation"])
    if (
        pneumatic_nozzle.discharge_coefficient(reynolds, pneumatic_nozzle.PAPER_LENGTH_RATIO, 1.0)
        < LOWEST_DISCHARGE
    ):
        warn(
            f"The front throat's Reynolds number falls to {reynolds:.0f}, so its discharge "
            "correction is large. Use wider throats."
        )
