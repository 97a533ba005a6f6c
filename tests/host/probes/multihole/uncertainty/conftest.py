from dataclasses import replace

import pytest

from rakebox.probes.multihole.accuracy import measure_accuracy
from rakebox.probes.multihole.calibration import TipCalibration
from rakebox.probes.multihole.models.registry import MODELS
from rakebox.probes.simulated.probe import SimulatedProbe
from support import probe_rows


@pytest.fixture(scope="session")
def probe():
    return replace(SimulatedProbe.manufactured(3), noise_pa=0.2)


@pytest.fixture(scope="session")
def fitted():
    def fit(points, model, **stated):
        found = MODELS[model].fit(points)
        accuracy = measure_accuracy(found, points)
        return TipCalibration(
            name="a", model=found, fit=accuracy, test=None, left_out=(), points=points, **stated
        )

    return fit


@pytest.fixture(scope="session", params=["classic", "precise"])
def tip(request, fitted, probe):
    """Calibrated at about 18, 29 and 46 m/s."""
    return fitted(probe_rows.grid(probe, 20, 9, (200.0, 500.0, 1250.0)), request.param)
