"""A calibration's null points: the probe at one speed and pitch, turned to zero yaw pressure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from rakebox.base import Floats, Record, validated
from rakebox.base.schema import StoredArray
from rakebox.stack.probe.budget import TunnelUncertainties, air_density, yaw_pressure_uncertainty
from rakebox.stack.probe.null_fit import fit_null

# On a symmetric head a small turn takes from P1 - P2 half of what it adds to P2 - P3.
DP12_PER_DP23 = -0.5


class Sweep(Record):
    """The stops around one null, with the pressures brought to one dynamic pressure."""

    angle_deg: StoredArray
    dp12_pa: StoredArray
    dp23_pa: StoredArray
    dp45_pa: StoredArray


class Slopes(Record):
    """Change per pascal of yaw pressure at the null: a(q,1) of NIST's equation 20."""

    angle_deg: float
    f1: float
    f2: float


class NullPoint(Record):
    source: int  # each source file is one occasion
    line: int
    setting_m_s: float  # the tunnel's nominal speed
    speed_m_s: float = Field(gt=0)
    pitch_deg: float
    angle_deg: float | None  # read at the null
    dp12_pa: float = Field(gt=0)
    dp45_pa: float
    dynamic_pa: float = Field(gt=0)
    pressure_abs_pa: float
    temperature_k: float
    u_angle_deg: float
    u_dp12_pa: float
    u_dp45_pa: float
    u_density_percent: float
    slopes: Slopes | None  # None where the probe was nulled by hand

    @property
    def f1(self) -> float:
        return self.dp45_pa / self.dp12_pa

    @property
    def f2(self) -> float:
        return math.sqrt(self.dynamic_pa / self.dp12_pa)


@dataclass(frozen=True, kw_only=True)
class Setting:
    """What the tunnel gave at one speed and pitch: a sweep, or one reading at the null."""

    source: int
    line: int
    pitch_deg: float
    dynamic_pa: float
    pressure_pa: float
    temperature_k: float
    humidity_percent: float
    angle_deg: Floats  # NaN where it was not read
    dp12: Floats
    dp23: Floats
    dp45: Floats
    nominal_m_s: float = math.nan

    @property
    def speed_m_s(self) -> float:
        density = air_density(self.pressure_pa, self.temperature_k, self.humidity_percent)
        return math.sqrt(2 * self.dynamic_pa / density)

    @property
    def sweep(self) -> Sweep | None:
        if len(self.dp12) == 1:
            return None
        return Sweep(
            angle_deg=self.angle_deg, dp12_pa=self.dp12, dp23_pa=self.dp23, dp45_pa=self.dp45
        )


def null_point(
    setting: Setting, setting_m_s: float, tunnel: TunnelUncertainties, where: str
) -> NullPoint:
    at_null = _by_hand(setting, tunnel) if len(setting.dp12) == 1 else _by_fit(setting, tunnel)
    air = (setting.pressure_pa, setting.temperature_k, setting.humidity_percent)
    return validated(
        NullPoint,
        {
            "source": setting.source,
            "line": setting.line,
            "setting_m_s": setting_m_s,
            "speed_m_s": setting.speed_m_s,
            "pitch_deg": setting.pitch_deg,
            "dynamic_pa": setting.dynamic_pa,
            "pressure_abs_pa": setting.pressure_pa,
            "temperature_k": setting.temperature_k,
            "u_density_percent": tunnel.density_percent(*air),
            **at_null,
        },
        where,
        "Check the hoses and the port numbering.",
    )


def _by_hand(setting: Setting, tunnel: TunnelUncertainties) -> dict[str, object]:
    angle, dp12, dp45 = float(setting.angle_deg[0]), setting.dp12[0], setting.dp45[0]
    u_offset = yaw_pressure_uncertainty(0.0, math.sqrt(2) * tunnel.zero_pa, setting.dp23[0])
    return {
        "angle_deg": None if math.isnan(angle) else angle,
        "dp12_pa": dp12,
        "dp45_pa": dp45,
        "u_angle_deg": tunnel.yaw_deg,
        "u_dp12_pa": math.hypot(tunnel.gauge_pa(dp12), DP12_PER_DP23 * u_offset),
        "u_dp45_pa": math.sqrt(2) * tunnel.gauge_pa(dp45),
        "slopes": None,
    }


def _by_fit(setting: Setting, tunnel: TunnelUncertainties) -> dict[str, object]:
    if np.any(setting.dp12 <= 0):
        return {"dp12_pa": setting.dp12.min()}  # which NullPoint refuses
    ratios = (setting.dp45 / setting.dp12, np.sqrt(setting.dynamic_pa / setting.dp12))
    angle, dp12, dp45, f1, f2 = (
        fit_null(setting.dp23, values)
        for values in (setting.angle_deg, setting.dp12, setting.dp45, *ratios)
    )
    return {
        "angle_deg": angle.value,
        "dp12_pa": dp12.value,
        "dp45_pa": dp45.value,
        "u_angle_deg": tunnel.null_parameter(angle, tunnel.yaw_deg),
        "u_dp12_pa": tunnel.null_parameter(dp12, tunnel.gauge_pa(dp12.value)),
        "u_dp45_pa": tunnel.null_parameter(dp45, math.sqrt(2) * tunnel.gauge_pa(dp45.value)),
        "slopes": Slopes(angle_deg=angle.slope, f1=f1.slope, f2=f2.slope),
    }


def column(points: Sequence[NullPoint], name: str) -> Floats:
    return np.array([getattr(point, name) for point in points], dtype=float)
