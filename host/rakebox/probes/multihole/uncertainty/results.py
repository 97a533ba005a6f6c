"""The results that get an uncertainty, and their derivatives by a model's four outputs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rakebox.base import ByRow, Floats, directions
from rakebox.base.directions import turn_slopes
from rakebox.measurement import Conditions
from rakebox.probes.multihole.flow import Flow
from rakebox.probes.multihole.mounting import Mounting

# Every array of results has them along its first axis, in this order and in these units.
RESULTS = (
    "pitch_deg",
    "yaw_deg",
    "p_total_pa",
    "p_static_pa",
    "speed_m_s",
    "velocity_x_m_s",
    "velocity_y_m_s",
    "velocity_z_m_s",
)
LABELS = (
    ("pitch", "°"),
    ("yaw", "°"),
    ("total pressure", "Pa"),
    ("static pressure", "Pa"),
    ("speed", "m/s"),
    ("velocity x", "m/s"),
    ("velocity y", "m/s"),
    ("velocity z", "m/s"),
)
_DEGREES = 180 / np.pi


def result_values(flow: Flow) -> Floats:
    """Shape (results, rows)."""
    scalars = [flow.pitch_deg, flow.yaw_deg, flow.p_total_pa, flow.p_static_pa, flow.speed_m_s]
    return np.vstack([scalars, flow.velocity_m_s])


@dataclass(frozen=True)
class Reduced(ByRow):
    """Readings, with the flow that they were reduced to."""

    ports: Floats
    conditions: Conditions
    flow: Flow
    mounting: Mounting

    @cached_property
    def dynamic_pressure(self) -> Floats:
        return self.flow.p_total_pa - self.flow.p_static_pa

    @cached_property
    def scales(self) -> Floats:
        """What each result's error grows with: nothing, dynamic pressure or speed."""
        one = np.ones(len(self.flow))
        return np.array([one] * 2 + [self.dynamic_pressure] * 2 + [self.flow.speed_m_s] * 4)

    @cached_property
    def speed_slopes(self) -> tuple[Floats, Floats]:
        """The speed's derivatives by total and by static pressure."""
        flow, conditions = self.flow, self.conditions
        common = flow.speed_m_s / (conditions.gamma * flow.mach**2)
        p_ref = conditions.p_ref
        return common / (p_ref + flow.p_total_pa), -common / (p_ref + flow.p_static_pa)

    def changes(self, outputs: Floats) -> Floats:
        """From small changes in a model's (v, w, p_total, p_static) to those in the results.

        The shapes are (4, ..., rows) and (results, ..., rows).
        """
        dv, dw, d_total, d_static = outputs
        if self.mounting.pitch_deg or self.mounting.yaw_deg:
            matrix = self.mounting.matrix
            unmounted = directions.turned(matrix.T, self.flow.v, self.flow.w)
            (vv, vw), (wv, ww) = turn_slopes(matrix, *unmounted)
            dv, dw = vv * dv + vw * dw, wv * dv + ww * dw
        return self.shaft_changes(dv, dw, d_total, d_static)

    def shaft_changes(self, dv: Floats, dw: Floats, d_total: Floats, d_static: Floats) -> Floats:
        """As `changes`, with the direction already in the shaft's frame."""
        u, v, w, speed = self.flow.u, self.flow.v, self.flow.w, self.flow.speed_m_s
        by_total, by_static = self.speed_slopes
        cos_pitch_squared = 1 - w * w
        du = (-v / u) * dv - (w / u) * dw
        d_speed = by_total * d_total + by_static * d_static
        return np.array(
            [
                dw * (_DEGREES / np.sqrt(cos_pitch_squared)),
                (u * dv - v * du) * (_DEGREES / cos_pitch_squared),
                d_total,
                d_static,
                d_speed,
                u * d_speed + speed * du,
                v * d_speed + speed * dv,
                w * d_speed + speed * dw,
            ]
        )

    def variances(self, covariance: Floats) -> Floats:
        """From a model's covariance, of shape (4, 4, rows), to the results' variances."""
        slopes = self.changes(np.repeat(np.eye(4)[:, :, None], len(self.flow), axis=2))
        return np.einsum("rin,ijn,rjn->rn", slopes, covariance, slopes)
