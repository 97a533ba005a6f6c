"""Simulated rakes for tests of the box, and comparing the box's results with the host's."""

import functools
import tempfile
from pathlib import Path

import numpy as np

from rakebox import calibrate
from rakebox.probes.multihole.reduction import reduce_rows
from rakebox.probes.simulated.rake import rake_calibration_table
from rakebox.sources.box.settings.file import Settings, load_settings

MODELS = ("classic", "precise")


def calibrated(table, model):
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(Path(folder) / "jet.csv", index=False)
        return calibrate(Path(folder) / "jet.csv", model=model)


@functools.cache
def rake_calibration(tips, model="classic"):
    return calibrated(rake_calibration_table(tips), model)


def rake_settings(tips, range_pa=1000, against="reference", **changes):
    content = load_settings("pico-rake").model_dump()
    content["buses"]["rake"]["address_pins"] = [0, 1, 2, 3, 4, 5, 6]
    content["transducers"] = [
        {
            "chip": "hsc",
            "bus": "rake",
            "inputs": list(range(5 * tips)),
            "range_pa": [-range_pa, range_pa],
        }
    ]
    content["tips"] = [
        {"channels": list(range(5 * tip, 5 * tip + 5)), "against": against} for tip in range(tips)
    ]
    return Settings.model_validate({**content, **changes})


def assert_agree(box, host):
    """Within 0.01° and 0.05 % of speed. Either may be a `Flow` or a table."""
    assert np.isfinite(host.speed_m_s).all() and len(host.speed_m_s) > 0
    apart = np.hypot(box.pitch_deg - host.pitch_deg, box.yaw_deg - host.yaw_deg)
    assert np.max(np.asarray(apart)) < 0.01
    np.testing.assert_allclose(box.speed_m_s, host.speed_m_s, rtol=5e-4)
    dynamic = host.p_total_pa - host.p_static_pa
    assert np.all(np.abs(box.p_total_pa - host.p_total_pa) < 1e-3 * dynamic)
    assert np.all(np.abs(box.p_static_pa - host.p_static_pa) < 1e-3 * dynamic)


def host_flow(calibration, scans, position):
    """The host's reduction of the same counts."""
    return reduce_rows(
        calibration.tips[position],
        scans.ports_pa(position).T,
        scans.conditions(position),
        scans.source_flags(position),
    )
