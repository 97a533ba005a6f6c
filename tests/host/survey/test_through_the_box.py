"""The simulated two-vortex duct, surveyed by ten tips through the virtual box."""

import json

import meshio
import numpy as np
import pandas as pd
import pytest
from matplotlib.quiver import Quiver
from pytest import approx

from rakebox.demo.duct import TwoVortexDuct
from rakebox.demo.survey_demo import demo_survey
from rakebox.sources.box.virtual.box import simulated_rake
from rakebox.sources.opening import connect
from rakebox.survey.picture import survey_figure
from support.surveys import rake_calibration

DUCT = TwoVortexDuct()
RADIUS = DUCT.diameter_m / 2


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with simulated_rake(zeroed=True) as virtual, connect(virtual.port) as box:
        return demo_survey(tmp_path_factory.mktemp("demo"), rake_calibration(10), virtual, box)


def test_mass_flow_and_velocities(demo):
    table, found = demo.results.table, demo.results.integrals
    assert (len(table), demo.results.doubts) == (720, [])
    assert found["mass_flow_kg_s"] == approx(demo.true_mass_flow_kg_s, rel=0.005)
    true = DUCT.velocity(table.y_m.to_numpy(), table.z_m.to_numpy()).T
    assert table.filter(regex="velocity_._m_s$").to_numpy() == approx(true, abs=0.1)


def test_both_vortices(demo):
    table, found = demo.results.table, demo.results.integrals
    peak = DUCT.circulation_m2_s / (np.pi * (DUCT.vortex_radius * RADIUS) ** 2)
    for side, name in ((-1, "vorticity_max_per_s"), (1, "vorticity_min_per_s")):
        core = table.loc[(-side * table.vorticity_per_s).idxmax()]
        expected = [side * DUCT.vortex_y * RADIUS, DUCT.vortex_z * RADIUS]
        assert [core.y_m, core.z_m] == approx(expected, abs=0.006)
        assert abs(found[name] + side * peak) < found[f"{name}_u95"] < 0.1 * peak


def test_arrows_circle_the_vortices_in_the_picture(demo):
    axes = survey_figure(demo.results).axes[0]
    (arrows,) = (item for item in axes.collections if isinstance(item, Quiver))
    assert not axes.xaxis_inverted()
    for side in (-1, 1):
        y = arrows.X - 1000 * RADIUS * side * DUCT.vortex_y
        z = arrows.Y - 1000 * RADIUS * DUCT.vortex_z
        ring = (np.hypot(y, z) > 15) & (np.hypot(y, z) < 30)
        assert ring.sum() > 8
        assert (np.sign(y * arrows.V - z * arrows.U)[ring] == -side).all()


def test_vtk_in_another_reader(demo):
    table, mesh = pd.read_csv(demo.files[1]), meshio.read(demo.files[3])
    assert mesh.points[:, 1:] == approx(table[["y_m", "z_m"]].to_numpy())
    assert mesh.point_data["velocity_m_s"][:, 2] == approx(table.velocity_z_m_s.to_numpy())
    assert mesh.point_data["p_total_pa"].ravel() == approx(table.p_total_pa.to_numpy())
    first, second, third = mesh.points[mesh.cells_dict["triangle"]].transpose(1, 0, 2)
    area = np.cross(second - first, third - first)[:, 0].sum() / 2
    assert area == approx(np.pi * (0.975 * RADIUS) ** 2, rel=0.01)


def test_results_command_and_its_own_table(demo, rakebox):
    rake_calibration(10).save("rake.json")
    words = ("survey", "results", demo.files[0], "--calibration", "rake.json")
    us = json.loads(rakebox(*words, "--units", "us", "-o", "us.csv", "--json").stdout)
    assert us["mass_flow_lb_s"] == approx(demo.true_mass_flow_kg_s / 0.45359237, rel=0.005)
    assert "The readings are simulated." in us["notes"]
    again = rakebox("survey", "results", "us.csv", "--diameter", "10 in", "--json")
    for name in ("mass_flow_kg_s", "p_total_mass_pa", "vorticity_max_per_s", "dc60"):
        assert json.loads(again.stdout)[name] == approx(demo.results.integrals[name], rel=1e-5)
