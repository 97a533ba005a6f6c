"""A sphere in potential flow, as a probe whose truth shares no code with the product."""

import functools

import numpy as np
import pandas as pd

from support.rakes import calibrated

PORTS = ["p1", "p2", "p3", "p4", "p5"]


def sphere_ports(pitch_deg, yaw_deg, dynamic_pa):
    """Shape (rows, 5), for ports at 45° from the centre."""
    pitch, yaw, dynamic = np.broadcast_arrays(
        *np.atleast_1d(np.radians(pitch_deg), np.radians(yaw_deg), dynamic_pa)
    )
    flow = np.stack([np.cos(pitch) * np.cos(yaw), np.cos(pitch) * np.sin(yaw), np.sin(pitch)], 1)
    h = np.sqrt(0.5)
    normals = np.array([[h, 0, -h], [h, h, 0], [h, 0, h], [h, -h, 0], [1, 0, 0]])
    return dynamic[:, None] * (1 - 2.25 * (1 - (flow @ normals.T) ** 2))


@functools.cache
def sphere_calibration(**bent_deg):
    """By each tip's name, the yaw that its probe reads too much."""
    grid = np.arange(-20, 21, 5.0)
    pitch, yaw = (each.ravel() for each in np.meshgrid(grid, grid))
    jet = {"p_total": 200.0, "p_static": 0.0, "p_ref": 101325.0, "temperature": 20.0}
    tables = [
        pd.DataFrame(sphere_ports(pitch, yaw + bent, 200), columns=PORTS).assign(
            tip=name, pitch=pitch, yaw=yaw, **jet
        )
        for name, bent in bent_deg.items()
    ]
    return calibrated(pd.concat(tables), "precise")
