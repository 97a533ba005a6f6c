"""Rows of known flow from a simulated probe, for tests of the models."""

import numpy as np

from rakebox.base import directions
from rakebox.measurement import Conditions
from rakebox.probes.multihole.points import Points


def rows(probe, pitch_deg, yaw_deg, dynamic_pa, seed=0, p_ref=101325.0, temperature=293.15):
    pitch, yaw, dynamic = np.broadcast_arrays(*np.atleast_1d(pitch_deg, yaw_deg, dynamic_pa))
    v, w = directions.from_pitch_yaw(np.radians(pitch), np.radians(yaw))
    air = Conditions.of(len(v), p_ref, temperature)
    return Points(
        source=np.zeros(len(v)),
        line=np.arange(len(v)) + 2,
        ports=probe.ports(pitch, yaw, dynamic, random=np.random.default_rng(seed)).T,
        v=v,
        w=w,
        p_total=dynamic,
        p_static=np.zeros(len(v)),
        p_ref=air.p_ref,
        temperature=air.temperature,
        gas_constant=air.gas_constant,
        gamma=air.gamma,
    )


def grid(probe, limit_deg, count, dynamic_pa=(500.0,), **more):
    """`count` by `count` directions at each of the dynamic pressures."""
    angles = np.linspace(-limit_deg, limit_deg, count)
    dynamic, pitch, yaw = (
        z.ravel() for z in np.meshgrid(dynamic_pa, angles, angles, indexing="ij")
    )
    return rows(probe, pitch, yaw, dynamic, **more)


def scattered(probe, limit_deg, lowest_pa=500.0, highest_pa=None, count=400, seed=1, **more):
    random = np.random.default_rng(seed)
    pitch, yaw = random.uniform(-limit_deg, limit_deg, (2, count))
    dynamic = np.exp(random.uniform(np.log(lowest_pa), np.log(highest_pa or lowest_pa), count))
    return rows(probe, pitch, yaw, dynamic, seed=seed + 1, **more)
