"""NIST's uncertainty equations for a nulling calibration. Their numbers are the paper's."""

import math

from pydantic import Field

from rakebox.base import Record
from rakebox.measurement import uniform
from rakebox.stack.probe.null_fit import NullFit

NIST_COVERAGE = 2.0  # the paper's k, which a stack's flow takes too
PAPER_OFFSET_PA = 2.5  # the yaw-pressure uncertainty of the paper's Figure 10
_C0, _C1, _C2 = 3.4848e-3, 6.65287e8, 5315.56


class TunnelUncertainties(Record):
    """Standard uncertainties of the tunnel's instruments. The defaults are NIST's own."""

    speed_percent: float = Field(default=0.205, ge=0)
    gauge_percent: float = Field(default=0.1, ge=0)  # of reading
    zero_pa: float = Field(default=0.002, ge=0)
    alignment_deg: float = Field(default=0.5 / math.sqrt(6), ge=0)
    traverse_deg: float = Field(default=0.25, ge=0)
    temperature_k: float = Field(default=1.0, ge=0)
    barometer_pa: float = Field(default=100.0, ge=0)
    humidity_percent: float = Field(default=5.0, ge=0)
    equation_of_state_percent: float = Field(default=0.1, ge=0)

    @property
    def yaw_deg(self) -> float:
        """Equation 5."""
        return math.hypot(self.alignment_deg, self.traverse_deg)

    def gauge_pa(self, reading_pa: float) -> float:
        """Equation 4A."""
        return math.hypot(self.gauge_percent / 100 * reading_pa, self.zero_pa)

    def null_parameter(self, fit: NullFit, u_reading: float) -> float:
        """Equation 17. An error shared by the whole sweep shifts the curve, so the sums of the
        sensitivities are 1 for the quantity and minus the slope for the yaw pressure (4B)."""
        return math.hypot(fit.u_fit, fit.slope * math.sqrt(2) * self.zero_pa, u_reading)

    def density_percent(self, pressure: float, temperature: float, humidity: float) -> float:
        """Equation 12B on equation 2."""
        density = air_density(pressure, temperature, humidity)
        per_humidity = _C0 / temperature * _C1 * math.exp(-_C2 / temperature)
        per_kelvin = density / temperature + per_humidity * humidity * _C2 / temperature**2
        propagated = math.hypot(
            _C0 / temperature * self.barometer_pa,
            per_kelvin * self.temperature_k,
            per_humidity * self.humidity_percent,
        )
        return math.hypot(100 * propagated / density, self.equation_of_state_percent)


def air_density(pressure_pa: float, temperature_k: float, humidity_percent: float) -> float:
    """Equation 2, in kg/m³."""
    vapour = _C1 * humidity_percent * math.exp(-_C2 / temperature_k)
    return _C0 / temperature_k * (pressure_pa - vapour)


def expanded_f1(f1: float, dp12: float, u_dp12: float, u_dp45: float, u_repeat: float) -> float:
    """Equation 18A."""
    return NIST_COVERAGE * math.hypot(u_dp45 / dp12, u_dp12 * f1 / dp12, u_repeat)


def expanded_f2(u_density: float, u_speed: float, u_dp12: float, u_repeat: float) -> float:
    """Equation 18B. All are relative."""
    return NIST_COVERAGE * math.hypot(u_density / 2, u_speed, u_dp12 / 2, u_repeat)


def yaw_pressure_uncertainty(u_gauge: float, u_zero: float, off_null: float = 0.0) -> float:
    """Equation 19."""
    return math.hypot(u_gauge, u_zero, uniform(off_null))


def offset_effect(slope: float, u_offset_pa: float = PAPER_OFFSET_PA) -> float:
    """Equation 20: the expanded uncertainty that an error in the yaw pressure gives alone."""
    return NIST_COVERAGE * abs(slope) * u_offset_pa
