import json

import numpy as np
import pandas as pd
import pytest
from aerocalc3.airspeed import mach2dp_over_p
from fluids.compressible import P_stagnation, T_stagnation_ideal

from rakebox.base import RakeboxError
from rakebox.base.gas import Gas
from rakebox.probes.prandtl import prandtl_speed
from rakecore.prandtl import METHODS, speed_and_mach

STATE = ("--static", "80 kPa", "--static-temperature", "15 C")


@pytest.mark.parametrize(("molar_mass", "gamma"), [(28.96, 1.4), (4.0, 5 / 3), (44.0, 1.29)])
def test_subsonic_speed_agrees_with_fluids(molar_mass, gamma):
    gas_constant = 8314.462618 / molar_mass
    speeds = np.geomspace(0.002, 0.99, 30) * np.sqrt(gamma * gas_constant * 300)
    total = T_stagnation_ideal(300, speeds, gas_constant * gamma / (gamma - 1))
    dp = P_stagnation(9e4, 300, total, gamma) - 9e4
    gas = Gas(molar_mass_g_mol=molar_mass, gamma=gamma)
    for temperature in ({"static_temperature_k": 300}, {"total_temperature_k": total}):
        found = prandtl_speed(dp, 9e4, gas=gas, **temperature)
        assert found["speed_m_s"].to_numpy() == pytest.approx(speeds, rel=1e-8)
        assert found["density_kg_m3"].to_numpy() == pytest.approx(9e4 / gas_constant / 300)


def test_mach_agrees_with_aerocalc_through_and_above_mach_1():
    machs = [0.3, 0.999, 1.0, 1.001, 1.05, 1.5, 2.0, 5.0, 10.0]
    dp = [5e4 * mach2dp_over_p(mach) for mach in machs]
    found = prandtl_speed(dp, 5e4, static_temperature_k=250)["mach"]
    assert found.to_numpy() == pytest.approx(machs, rel=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_single_precision_holds_from_a_breeze_to_supersonic(method):
    for dp in np.geomspace(0.01, 1e6, 60):
        values = (dp, 101325.0, 293.15, 287.05, 1.4)
        single = speed_and_mach(*np.float32(values), method)[0]
        assert single.dtype == np.float32
        assert single == pytest.approx(speed_and_mach(*values, method)[0], rel=1e-5)


def test_values_that_form_no_rows_are_refused():
    with pytest.raises(RakeboxError, match="one length"):
        prandtl_speed([1, 2, 3], [1e5, 1e5], static_temperature_k=300)


@pytest.mark.parametrize(
    ("method", "mach"), [("exact", 0.57372), ("walchner", 0.574395), ("incompressible", 0.59761)]
)
def test_command_takes_units_and_prints_json(rakebox, method, mach):
    result = rakebox("prandtl", "--dp", "20 kPa", *STATE, "--method", method, "--json")
    found = json.loads(result.stdout)
    assert found["mach"] == pytest.approx(mach, rel=2e-5)
    assert found["speed_m_s"] == pytest.approx(mach * 340.294, rel=1e-4)
    assert ("beyond this method's range" in result.stderr) == (method == "incompressible")


def test_a_static_pressure_that_looks_like_gauge_is_pointed_out(rakebox):
    assert "vacuum" in rakebox("prandtl", "--dp", "10", "--static", "101.3", *STATE[2:]).stderr


def test_a_static_pressure_in_a_gauge_unit_is_refused(rakebox, tmp_path):
    (tmp_path / "in.csv").write_text("dp [psig],static [psig]\n1,20\n")
    for source in (["in.csv"], ["--dp", "1 psig", "--static", "20 psig"]):
        message = rakebox("prandtl", *source, *STATE[2:], fails=True).stderr
        assert "static" in message and "is a gauge pressure" in message


def test_table_keeps_every_row_and_names_the_bad_ones(rakebox, tmp_path):
    (tmp_path / "in.csv").write_text("run,dp [kPa]\na,20\nb,-1\nc,\nd,371.235\ne,0\n")
    result = rakebox("prandtl", "in.csv", *STATE, "-o", "out.csv")
    found = pd.read_csv(tmp_path / "out.csv").fillna({"flags": ""})
    assert list(found["run"]) == list("abcde")
    assert list(found["flags"]) == ["", "reversed_flow", "invalid_value", "supersonic", ""]
    expected = [0.57372, np.nan, np.nan, 2, 0]
    assert found["mach"].to_numpy() == pytest.approx(expected, rel=1e-5, nan_ok=True)
    assert "line 3 (reversed_flow)" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--dp", "-5", *STATE), "reversed"),
        (STATE, "--dp is missing"),
        (("--dp", "5", *STATE[:2]), "One temperature is needed"),
        (("--dp", "5", *STATE, "--total-temperature", "20"), "One temperature is needed"),
        (("--dp", "5", "--static", "-200", *STATE[2:]), "absolute pressure"),
        (("--dp", "5", *STATE[:3], "-300"), "not above zero"),
    ],
)
def test_bad_input_names_its_cause(rakebox, arguments, cause):
    assert cause in rakebox("prandtl", *arguments, fails=True).stderr
