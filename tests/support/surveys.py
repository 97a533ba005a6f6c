"""Analytic flows for the survey's tests, and tables of them. Nothing here uses the survey."""

import functools
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from rakebox.probes.simulated.rake import rake_calibration_table
from rakebox.workflows.calibrate import calibrate

RADIUS = 0.1


@functools.cache
def rake_calibration(tips):
    with tempfile.TemporaryDirectory() as folder:
        rake_calibration_table(tips).to_csv(Path(folder, "jet.csv"), index=False)
        return calibrate(Path(folder, "jet.csv"))


def polar_places(rings=20, rays=24):
    """(y, z) in a duct of RADIUS, ray by ray from the right, with half a step to the wall."""
    radii = (np.arange(rings) + 0.5) / rings * RADIUS
    places = np.outer(np.exp(2j * np.pi * np.arange(rays) / rays), radii).ravel()
    return places.real, places.imag


def pipe_flow(y, z, spin=0.0):
    """The 1/7 power law with 20 m/s on the axis, turning anticlockwise at `spin` rad/s."""
    u = 20 * (1 - np.hypot(y, z) / RADIUS) ** (1 / 7)
    return pd.DataFrame(
        {
            "y": y,
            "z": z,
            "velocity_x": u,
            "velocity_y": -spin * z,
            "velocity_z": spin * y,
            "p_total": 0.6 * u**2 - 30,
            "p_static": -30.0,
            "density": 1.2,
        }
    )


# Of that law: 2 m² / ((m + 1)(2 m + 1)) of the speed on the axis.
PIPE_BULK_M_S = 20 * 98 / 120
