import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from support.environment import EXAMPLES

EXAMPLE = EXAMPLES / "pitot-profile.csv"
TUBE = ("--diameter", "0.9 mm")
AIR = ("--static", "1 atm", "--temperature", "20")


def test_example_falls_on_the_law_it_was_simulated_from(rakebox, tmp_path):
    files = ("-o", "out.csv", "--plot", "out.svg")
    rakebox("pitot", EXAMPLE, *TUBE, *AIR, "--friction-velocity", "2", *files)
    assert pd.read_csv(tmp_path / "out.csv")["spalding_deviation"].abs().max() < 0.03
    picture = (tmp_path / "out.svg").read_text(encoding="utf-8")
    assert all(label in picture for label in ("Measured", "Corrected", "Spalding"))


def test_preston_reading_comes_from_the_wall_point_or_an_option(rakebox):
    on_wall = pd.read_csv(EXAMPLE).iloc[0, 1]
    own, stated = (
        json.loads(rakebox("pitot", EXAMPLE, *TUBE, *AIR, *more, "--json").stdout)
        for more in ((), ("--preston-dp", on_wall))
    )
    assert own["friction_velocity_m_s"] == approx(2, rel=0.02)
    assert stated["friction_velocity_m_s"] == approx(own["friction_velocity_m_s"])


def test_a_liquid_is_stated_by_density_and_viscosity(rakebox, tmp_path):
    (tmp_path / "in.csv").write_text("y [mm],dp [Pa]\n5,500\n10,2000\n15,-3\n")
    water = ("--density", "1000", "--viscosity", "1 cP", "--no-viscous")
    result = rakebox("pitot", "in.csv", *TUBE, *water, "--json")
    found = json.loads(result.stdout)
    assert found["speed_m_s"] == [1, 2, None]
    assert found["tube_reynolds"][0] == approx(900)
    assert found["y_m"][0] == approx(0.005 + 0.9e-3 * 0.15 * np.tanh(4 * 0.3))
    assert "line 4 (reversed_flow)" in result.stderr
    assert "Wall units are left empty" in result.stderr


def test_an_assumed_fluid_is_announced(rakebox):
    warnings = rakebox("pitot", EXAMPLE, *TUBE).stderr
    assert "101325 Pa is assumed" in warnings and "20 °C is assumed" in warnings


@pytest.mark.parametrize(
    ("content", "more", "cause"),
    [
        ("y,height\n0.01,1\n", (), "neither a column 'dp'"),
        ("y,speed\n0.01,1\n0.02,2\n", ("--plot", "p.png"), "needs the friction velocity"),
        ("y,dp\n0.01,1\n0.02,2\n", ("--molar-mass", "4"), "Only air's viscosity"),
        ("y,dp\n0.01,1\n0.02,2\n", ("-o", "in.csv"), "also an input"),
    ],
)
def test_bad_input_names_its_cause(rakebox, tmp_path, content, more, cause):
    (tmp_path / "in.csv").write_text(content)
    assert cause in rakebox("pitot", "in.csv", *TUBE, *AIR, *more, fails=True).stderr
