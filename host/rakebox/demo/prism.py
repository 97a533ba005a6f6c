"""A stack probe whose velocity factor depends on speed, and its wind-tunnel calibration."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rakebox.base import Floats
from rakebox.probes.simulated.probe import SimulatedProbe
from rakebox.stack.pressures import differences
from rakecore.gas import ROOM_TEMPERATURE, air_viscosity

TUNNEL_DENSITY = 1.2041  # dry air at 20 °C and 101325 Pa
_METHOD_2F_SPEEDS = np.array([18.288, 27.432])
_FADING_M_S = 4.0


@dataclass(frozen=True, kw_only=True)
class SimulatedPrism:
    """A blunt head whose pressure differences grow as the Reynolds number falls."""

    # By how much Method 2F overstates 5 m/s. NIST found 6 % for a prism and 1 to 2 % for a sphere.
    speed_dependence_percent: float = 6.0
    scribe_offset_deg: float = 2.0
    head: SimulatedProbe = SimulatedProbe(suction=(1.7, 1.7, 1.75, 1.7, 1.7))  # noqa: RUF009

    def ports(
        self,
        pitch_deg: ArrayLike,
        flow_yaw_deg: ArrayLike,
        angle_deg: ArrayLike,
        speed_m_s: ArrayLike,
        density: float = TUNNEL_DENSITY,
        temperature_k: float = ROOM_TEMPERATURE,
    ) -> Floats:
        """Shape (5, rows), against the static pressure, with the scribe line at `angle_deg`."""
        speed = np.atleast_1d(np.asarray(speed_m_s, float))
        dynamic = density * speed**2 / 2
        yaw = np.subtract(flow_yaw_deg, angle_deg) + self.scribe_offset_deg
        ports = self.head.ports(pitch_deg, yaw, dynamic).T
        viscosities = air_viscosity(ROOM_TEMPERATURE) / air_viscosity(temperature_k)
        in_tunnel = speed * density / TUNNEL_DENSITY * viscosities  # at this Reynolds number
        fading, at_two_speeds = (
            np.exp((5 - v) / _FADING_M_S) for v in (in_tunnel, _METHOD_2F_SPEEDS)
        )
        share = (fading - at_two_speeds.mean()) / (1 - at_two_speeds.mean())
        return dynamic - (dynamic - ports) * (1 + self.speed_dependence_percent / 100 * share) ** 2

    def tunnel_table(
        self,
        speeds_m_s: Sequence[float] = (5.0, 7.5, 10.0, 14.0, 18.3, 23.0, 27.4),
        limit_deg: float = 20.0,
        turns_deg: Sequence[float] = (-9, -6, -3, 0, 3, 6, 9),
        replicates: int = 2,
        noise_percent: float = 0.1,
        seed: int = 0,
    ) -> pd.DataFrame:
        """A sheet with a sweep at each speed and 5° of pitch. One turn of 0 nulls by hand."""
        random = np.random.default_rng(seed)
        axes = (
            speeds_m_s,
            range(1, replicates + 1),
            np.arange(-limit_deg, limit_deg + 1, 5),
            turns_deg,
        )
        speed, replicate, pitch, turn = (grid.ravel() for grid in np.meshgrid(*axes, indexing="ij"))
        angle = turn + self.scribe_offset_deg
        ports = self.ports(pitch, 0.0, angle, speed)
        ports += random.normal(0, noise_percent / 100, ports.shape) * TUNNEL_DENSITY * speed**2 / 2
        read = differences(ports)
        return pd.DataFrame(
            {
                "speed [m/s]": speed,
                "replicate": replicate,
                "pitch [deg]": pitch,
                "angle [deg]": angle,
                **{
                    f"{name} [Pa]": read[f"{name}_pa"].round(3) for name in ("dp12", "dp23", "dp45")
                },
                "temperature [degC]": 20.0,
                "barometer [kPa]": 101.325,
            }
        )
