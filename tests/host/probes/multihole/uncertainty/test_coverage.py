"""The intervals against errors that are known. The benchmark does this for every file."""

from dataclasses import replace

import numpy as np
import pytest

from rakebox.probes.multihole.reduction import reduce_rows
from rakebox.probes.multihole.uncertainty.inputs import InputUncertainties
from rakebox.probes.multihole.uncertainty.rows import row_uncertainty
from rakebox.workflows.calibrate import calibrate
from rakebox.workflows.reduce import reduce
from support import probe_rows

JUDGED = ("pitch_deg", "yaw_deg", "p_total_pa", "p_static_pa")
TIPS = ("makani/17261-3", "nasa-rake/16328-1", "nasa-rake/16328-2", "nasa-wide-mach/16071-1")


@pytest.mark.filterwarnings("ignore::rakebox.RakeboxWarning")
@pytest.mark.parametrize("model", ["classic", "precise"])
def test_intervals_hold_the_makers_test_rows(measured_data, model):
    files = [path for tip in TIPS for path in sorted(measured_data.glob(f"{tip}_*.pcf"))]
    table = reduce(calibrate(files, model=model), files, uncertainty=True)
    table = table[table["test_row"].astype(bool)].assign(known_p_static_pa=0.0)
    assert len(table) == 22 * 95
    for name in JUDGED:
        held = abs(table[name] - table[f"known_{name}"]) <= table[f"{name}_u95"]
        assert 0.90 <= held.mean() <= 0.99, name


def test_repeats_of_a_coarse_grid_do_not_hide_the_errors_between_its_points(fitted, probe):
    exact = replace(probe, noise_pa=0.0)
    tip = fitted(probe_rows.grid(exact, 20, 5, (500.0, 500.1, 500.2)), "precise")
    known = probe_rows.scattered(exact, 18)
    flow = reduce_rows(tip, known.ports, known.conditions)
    u95 = row_uncertainty(tip, known.ports, known.conditions, flow).u95
    assert np.mean(abs(flow.p_static_pa) <= u95["p_static_pa"]) > 0.9


def test_intervals_hold_noisy_readings_of_a_simulated_probe(tip, probe):
    known = probe_rows.scattered(replace(probe, noise_pa=6.0), 15, 500, count=3000)
    flow = reduce_rows(tip, known.ports, known.conditions)
    inputs = InputUncertainties(u_pressure_pa=6.0)
    u95 = row_uncertainty(tip, known.ports, known.conditions, flow, inputs).u95
    for name, true in (("pitch_deg", np.degrees(np.arcsin(known.w))), ("p_static_pa", 0.0)):
        assert 0.93 < np.mean(abs(getattr(flow, name) - true) <= u95[name]) < 0.98
