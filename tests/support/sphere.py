"""A probe as a sphere in potential flow, with a wake. Its pressures owe nothing to rakebox."""

import functools

import numpy as np
import pandas as pd

from support.rakes import calibrated

PORTS = ["p1", "p2", "p3", "p4", "p5"]


def sphere_ports(pitch_deg, yaw_deg, dynamic_pa, static_pa=0.0, suction=2.25):
    """Shape (rows, 5). The outer ports are 45° from the axis. In the wake, pressure recovers by a
    tenth of the dynamic pressure towards the rear, as on a measured sphere."""
    pitch, yaw, dynamic, static = np.broadcast_arrays(
        *np.atleast_1d(np.radians(pitch_deg), np.radians(yaw_deg), dynamic_pa, static_pa)
    )
    u, v, w = np.cos(pitch) * np.cos(yaw), np.cos(pitch) * np.sin(yaw), np.sin(pitch)
    cosines = np.column_stack([*(np.array([u - w, u + v, u + w, u - v]) / np.sqrt(2)), u])
    angle = np.degrees(np.arccos(cosines.clip(-1, 1)))
    separation = 1 - suction * np.sin(np.radians(80)) ** 2
    wake = np.interp(angle, [80, 100, 135, 180], [separation, -0.4, -0.4, -0.3])
    coefficient = np.where(angle < 80, 1 - suction * (1 - cosines**2), wake)
    return static[:, None] + dynamic[:, None] * coefficient


def sphere_jet(dynamic_pa=(30, 240, 600)):
    """A calibration table to ±30°."""
    angles = np.arange(-30, 31, 5)
    dynamic, pitch, yaw = (
        g.ravel() for g in np.meshgrid(dynamic_pa, angles, angles, indexing="ij")
    )
    noise = np.random.default_rng(0).normal(0, 0.05, (len(dynamic), 5))
    return pd.DataFrame(sphere_ports(pitch, yaw, dynamic) + noise, columns=PORTS).assign(
        pitch=pitch, yaw=yaw, p_total=dynamic, p_static=0.0, p_ref=101325.0, temperature=20.0
    )


@functools.cache
def sphere_calibration(**bent_deg):
    """The product's fit. By each tip's name, `bent_deg` is the yaw that it reads too much."""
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
