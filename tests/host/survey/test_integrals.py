"""The figures against closed forms and a measured pipe flow."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from rakebox.base import RakeboxError, RakeboxWarning
from rakebox.survey.duct import RectangularDuct, RoundDuct
from support.surveys import PIPE_BULK_M_S, RADIUS, pipe_flow, polar_places

pytestmark = pytest.mark.filterwarnings("error")
AREA = np.pi * RADIUS**2


def mean_of_power(k):
    """Of (1 - r/R) ** (k/7) over a circle."""
    return 2 / ((k / 7 + 1) * (k / 7 + 2))


def test_power_law(analysed):
    found = analysed(pipe_flow(*polar_places()), inlet_total_pa=250).integrals
    mass_dynamic = 240 * mean_of_power(3) / mean_of_power(1)
    expected = {
        "bulk_velocity_m_s": PIPE_BULK_M_S,
        "volume_flow_m3_s": PIPE_BULK_M_S * AREA,
        "mass_flow_kg_s": 1.2 * PIPE_BULK_M_S * AREA,
        "p_total_area_pa": 240 * mean_of_power(2) - 30,
        "p_total_mass_pa": mass_dynamic - 30,
        "p_static_area_pa": -30,
        "loss_pa": 280 - mass_dynamic,
        "loss_coefficient": 280 / mass_dynamic - 1,
        "distortion_coefficient": (0.975 ** (2 / 7) - 0.025 ** (2 / 7)) / mean_of_power(2),
    }
    assert {name: found[name] for name in expected} == approx(expected, rel=5e-4)
    assert found["dc60"] == approx(0, abs=1e-9)


def test_superpipe_bulk_velocity(analysed, measured_data):
    rows = np.loadtxt(measured_data / "pipe" / "superpipe-re1e6.txt", skiprows=16)
    diameter, friction_velocity, stated_bulk = 0.12936, 0.3245, 8.4392
    frame = pd.DataFrame(
        {"y": 0.0, "z": rows[:, 1] * diameter / 2, "velocity_x": rows[:, 4] * friction_velocity}
    )
    duct = RoundDuct(diameter_m=diameter)
    with pytest.warns(RakeboxWarning, match="One traverse"):
        one_side, both = analysed(frame[frame.z > 0], duct), analysed(frame, duct)
    assert one_side.integrals["bulk_velocity_m_s"] == approx(stated_bulk, rel=0.005)
    # The profile stops halfway to the far wall, which must not pass for a boundary layer.
    with pytest.raises(RakeboxError, match="Readings are missing"):
        _ = both.integrals


@pytest.mark.parametrize("spin", [40.0, -40.0])
def test_solid_body_swirl_and_its_signs(analysed, spin):
    frame = pipe_flow(*polar_places(), spin).assign(velocity_x=20.0)
    results = analysed(frame, wall_exponent=np.inf)
    table, found = results.table, results.integrals
    assert table.vorticity_per_s.to_numpy() == approx(2 * spin)
    radius = np.hypot(table.y_m, table.z_m).to_numpy()
    assert table.velocity_tangential_m_s.to_numpy() == approx(spin * radius, abs=1e-6)
    assert table.swirl_deg.to_numpy() == approx(np.degrees(np.arctan(spin * radius / 20)), abs=1e-5)
    assert found["swirl_number"] == approx(spin * RADIUS / (2 * 20), rel=2e-3)
    circulation = found["circulation_positive_m2_s"] + found["circulation_negative_m2_s"]
    assert circulation == approx(2 * spin * AREA)


def test_vorticity_of_an_off_centre_vortex_converges(analysed):
    def worst_error(rings, rays):
        y, z = polar_places(rings, rays)
        stream = np.exp(-((y - 0.03) ** 2 + (z + 0.02) ** 2) / 0.04**2)
        v, w = -2 * (z + 0.02) / 0.04**2 * stream, 2 * (y - 0.03) / 0.04**2 * stream
        table = analysed(pipe_flow(y, z).assign(velocity_y=v / 10, velocity_z=w / 10)).table
        squared = ((table.y_m - 0.03) ** 2 + (table.z_m + 0.02) ** 2) / 0.04**2
        true = 0.4 / 0.04**2 * (1 - squared) * np.exp(-squared)
        return np.abs(table.vorticity_per_s - true).max() / true.max()

    coarse, fine = worst_error(20, 36), worst_error(40, 72)
    assert coarse < 0.03
    assert fine < coarse / 3


def test_dc60_of_a_one_per_turn_distortion(analysed):
    y, z = polar_places(10, 72)
    frame = pipe_flow(y, z).assign(p_total=200 + 40 * np.cos(np.arctan2(z, y) - 1), p_static=0.0)
    found = analysed(frame, wall_exponent=np.inf).integrals
    assert found["dc60"] == approx(0.2 * np.sin(np.pi / 6) / (np.pi / 6), rel=5e-3)


def test_rectangular_duct_on_an_uneven_grid(analysed):
    shares = (1 - np.cos(np.linspace(0.25, np.pi - 0.25, 15))) / 2
    y, z = (grid.ravel() for grid in np.meshgrid(0.4 * shares, 0.2 * shares))
    speed = 10 * np.sin(np.pi * y / 0.4) * np.sin(np.pi * z / 0.2)
    frame = pd.DataFrame(
        {"y": y, "z": z, "velocity_x": speed, "velocity_y": 3 * z, "velocity_z": 8 * y}
    )
    results = analysed(frame, RectangularDuct(width_m=0.4, height_m=0.2), wall_exponent=1)
    assert results.integrals["bulk_velocity_m_s"] == approx(40 / np.pi**2, rel=4e-3)
    assert results.table.vorticity_per_s.to_numpy() == approx(5)
    assert np.isnan(results.integrals["mass_flow_kg_s"])


@pytest.mark.parametrize("exponent", [4, 10, np.inf])
@pytest.mark.parametrize("rings", [5, 20])
def test_interval_holds_a_boundary_layer_other_than_the_assumed(analysed, exponent, rings):
    y, z = polar_places(rings, 8)
    frame = pipe_flow(y, z).assign(velocity_x=20 * (1 - np.hypot(y, z) / RADIUS) ** (1 / exponent))
    found, power = analysed(frame).integrals, 1 / exponent
    error = found["bulk_velocity_m_s"] - 40 / ((power + 1) * (power + 2))
    assert abs(error) < found["bulk_velocity_m_s_u95"] < 0.05 * 20


def test_uncertain_diameter_counts_twice(analysed):
    results = analysed(pipe_flow(*polar_places()), u_size_m=0.002)
    share = (
        results.budget.terms.loc["duct_size", "mass_flow_kg_s"]
        / results.integrals["mass_flow_kg_s"]
    )
    assert share == approx(0.02)


@pytest.mark.parametrize("shape", ["round", "rectangular"])
def test_displacement_correction_recovers_the_profile(analysed, shape):
    tip, shares = 0.002, np.geomspace(0.045, 0.95, 14)

    def profile(from_wall, displaced):
        """McKeon's equations 5 and 10, for the 1/7 law."""
        shift = 0.15 * tip * np.tanh(4 * np.sqrt(tip / (14 * from_wall)))
        return ((from_wall + shift * displaced) / RADIUS) ** (1 / 7)

    if shape == "round":
        places = np.outer(1j ** np.arange(4), RADIUS * (1 - shares)).ravel()
        y, z, duct = places.real, places.imag, None
    else:
        side = RADIUS * np.concatenate([shares, 2 - shares])
        y, z = (grid.ravel() for grid in np.meshgrid(side, side))
        duct = RectangularDuct(width_m=2 * RADIUS, height_m=2 * RADIUS)

    def speed(y, z, displaced):
        if duct is None:
            return 20 * profile(RADIUS - np.hypot(y, z), displaced)
        return 20 * np.prod([profile(RADIUS - np.abs(x - RADIUS), displaced) for x in (y, z)], 0)

    frame = pd.DataFrame({"y": y, "z": z, "velocity_x": speed(y, z, True)})
    results = analysed(frame, duct, tip_diameter_m=tip)
    table = results.table
    true, read = (speed(table.y_m, table.z_m, displaced) for displaced in (False, True))
    assert np.abs(table.velocity_x_m_s / true - 1).max() < np.abs(read / true - 1).max() / 6
    assert "borrowed from round Pitot tubes" in results.notes[-1]


def test_displacement_flags_and_refuses_large_tips(analysed):
    frame = pipe_flow(*polar_places())
    with pytest.warns(RakeboxWarning, match="24 points .* too_near_wall"):
        analysed(frame, tip_diameter_m=0.002)
    with pytest.raises(RakeboxError, match="does not fit"):
        analysed(frame, tip_diameter_m=1.6)
