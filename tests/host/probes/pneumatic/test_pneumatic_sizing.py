import json
import math

import pytest
from fluids.friction import friction_factor
from pytest import approx

from rakebox.probes.pneumatic.cooling import cross_flow_nusselt
from rakebox.probes.pneumatic.sizing import largest_diameter_ratio

DUTY = {"p0": "1 atm", "coldest": "2900 R", "hottest": "4000 R", "t3": "700 R"}
DUTY |= {"diameter": "0.125 in"}
JACKET = {"mach": 0.5, "outer-diameter": 0.016, "exposed-length": 0.15, "cooled-length": 0.9}
JACKET |= {"wall-thickness": 0.0008}


@pytest.fixture
def size(rakebox):
    def size(options, fails=False):
        words = [f"--{name}={value}" for name, value in (DUTY | options).items()]
        result = rakebox("pneumatic", "size", *words, "--json", fails=fails)
        return result.stderr if fails else json.loads(result.stdout)

    return size


def test_both_nozzles_choke_cold_below_a_diameter_ratio_of_0_7(size):
    assert largest_diameter_ratio(300, 300) == approx(0.7, abs=0.01)
    assert size({})["cold_calibration_needs_p2"]
    assert not size({"rear-diameter": "0.18 in"})["cold_calibration_needs_p2"]


def test_the_papers_probe_needs_the_papers_exhaust_of_10_inhg(size):
    found = size({"units": "us"})
    assert found["rear_diameter_ft"] == approx(0.125 / 12)
    assert found["pump_abs_inhg"] == approx(10, rel=0.01)


def test_pump_flow_follows_fliegners_formula(size):
    found = size({})
    mass_flow = 0.0404 * 101325 * math.pi / 4 * 0.003175**2 / math.sqrt(2900 / 1.8)
    assert found["largest_mass_flow_kg_s"] == approx(mass_flow, rel=0.003)
    density = found["pump_abs_pa"] / (287.05 * 700 / 1.8)
    assert found["pump_flow_m3_s"] == approx(mass_flow / density, rel=0.003)


def test_a_cooler_stream_gets_a_wider_rear_throat(size):
    assert size({"coldest": "700 R"})["rear_diameter_m"] == approx(0.003175 * math.sqrt(2))


def test_cross_flow_matches_incroperas_worked_example():
    assert cross_flow_nusselt(6071, 0.7) == approx(40.6, abs=0.1)


def test_the_sized_jacket_balances(size):
    """Worked forward from the bore, with tabulated air at 1300 K."""
    found = size(JACKET)
    viscosity, heat_capacity, conductivity = 4.96e-5, 1189, 0.082
    hot, water = 4000 / 1.8, 316.5
    gas_flow = found["largest_mass_flow_kg_s"] * math.sqrt(2900 / 4000)
    reynolds = 4 * gas_flow / (math.pi * found["bore_m"] * viscosity)
    conductance = 0.02 * reynolds**0.8 * conductivity * math.pi * 0.9
    t3 = water + (hot - water) * math.exp(-conductance / (gas_flow * heat_capacity))
    assert t3 == approx(700 / 1.8, abs=6)
    assert found["inside_heat_w"] == approx(gas_flow * (2530e3 - 390e3), rel=0.02)  # air's enthalpy

    zukauskas = 0.26 * (62.7 * 0.016 / viscosity) ** 0.6 * 0.71**0.37
    outside = zukauskas * conductivity * math.pi * 0.15 * (hot - water)
    assert found["outside_heat_w"] == approx(outside, rel=0.15)

    heat = found["inside_heat_w"] + found["outside_heat_w"]
    assert found["water_flow_kg_s"] == approx(heat / (100 * 2326), rel=0.005)  # 100 Btu/lb

    gap = found["water_gap_m"]
    assert found["bore_m"] + 2 * (3 * 0.0008 + 2 * gap) == approx(0.016)
    speed = found["water_flow_kg_s"] / (991 * math.pi * (0.016 + found["bore_m"]) / 2 * gap)
    friction = friction_factor(speed * 2 * gap / 6.2e-7)
    drop = friction * 2 * 0.9 / (2 * gap) * 991 * speed**2 / 2
    assert found["water_pressure_drop_pa"] == approx(drop, rel=0.05)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rear-diameter": "0.1 in"}, "may not be choked"),
        ({"t3": "3000 R"}, "rise in that order"),
        ({"mach": 0.5}, "also needs --outer-diameter"),
        (JACKET | {"cooled-length": 0.3}, "would choke"),
        (JACKET | {"outer-diameter": 0.01}, "no room for water"),
        (JACKET | {"t3": "300 K"}, "between the water's mean"),
        (JACKET | {"mach": 0}, "Mach number"),
    ],
)
def test_an_impossible_design_names_its_cause(size, options, cause):
    assert cause in size(options, fails=True)
