"""Expected values are worked from the equations of McKeon and others (2003)."""

import math

import numpy as np
import pytest
from pytest import approx

from rakebox.base import RakeboxError, RakeboxWarning
from rakebox.probes.pitot import displacement, speed
from rakebox.probes.pitot.preston import patel_y_star, preston_friction_velocity
from rakebox.probes.pitot.spalding import spalding_deviation, spalding_y_plus


def test_viscous_correction_is_half_a_percent_at_a_reynolds_number_of_100():
    true = np.array([100.0, 30.0, 1.0])
    read = true * np.sqrt([1.01, 1.0608581, 11])
    assert speed.without_viscous_error(read, 1.0, 1.0) == approx(true)


def test_turbulence_errors():
    assert speed.simple_turbulence_error(10.0, 2.0) == approx(0.02)
    assert speed.full_turbulence_error(10.0, 2.0, 1.0, 1.5) == approx((4 - 1.3 + 0.7 * 2.25) / 200)


def test_displacements_at_no_and_at_full_shear():
    shear = np.array([0, 1 / 16, 1])
    assert displacement.macmillan_displacement(shear) == approx([0.15, 0.15, 0.15])
    assert displacement.chue_displacement(shear) == approx([0, 0.011243, 0.1494], abs=1e-6)
    assert displacement.mckeon_displacement(shear) == approx([0, 0.114239, 0.1499], abs=1e-6)


def test_wall_terms():
    assert speed.macmillan_wall_term(np.array([0.5, 1.5])) == approx([0.015, 4.5296e-4], rel=1e-4)
    found = [displacement.mckeon_wall_displacement(d) for d in (7.9, 8.1, 109, 111, 1599)]
    assert found == [0.150, 0.120, 0.120, 0.085, 0.085]


def test_shear_is_exact_for_a_power_law_on_few_points():
    y = np.array([0.02, 0.001, 0.005])
    assert displacement.shear_parameter(y, y ** (1 / 7), 0.001) == approx(0.001 / (14 * y))


def test_two_close_noisy_points_do_not_spoil_the_shear():
    y = np.array([2, 3, 4, 4.001, 5, 6]) * 1e-3
    noisy = y ** (1 / 7) * [1, 1, 1.002, 0.998, 1, 1]
    assert displacement.shear_parameter(y, noisy, 0.001) == approx(0.001 / (14 * y), rel=0.15)


def test_displacement_points_to_the_faster_flow_on_both_sides_of_a_duct():
    y = np.linspace(0.05, 0.95, 19)
    shear = displacement.shear_parameter(y, y * (1 - y), 0.01, 1.0)
    shift = 0.01 * displacement.toward_faster_flow(shear, "mckeon")
    exact = 0.01 / 2 * (1 - 2 * y[:7]) / (y[:7] * (1 - y[:7]))
    assert shift[:7] == approx(0.0015 * np.tanh(4 * np.sqrt(exact)), rel=0.03)
    assert shift == approx(-shift[::-1], abs=1e-9)


def test_preston_tube_in_the_sublayer_reads_at_0_649_diameters():
    """Which shows that equation 14 means y = d/2 + δw."""
    assert preston_friction_velocity(0.649 * 5, 5.0, 1.0) == approx(1, abs=5e-4)


@pytest.mark.parametrize("d_plus", [120, 300, 850])
def test_preston_tube_in_the_log_layer_reads_at_mckeons_wall_displacement(d_plus):
    reading = math.log(0.585 * d_plus) / 0.418 + 5.45
    assert preston_friction_velocity(reading, d_plus, 1.0) == approx(1, abs=0.01)


def test_patels_middle_curve_joins_the_papers_two():
    for x_star, y_star, gap in ((2.926, 1.5, 0.005), (3.5 + 2 * math.log10(10.925), 3.5, 0.014)):
        assert patel_y_star(x_star - 1e-6) == approx(y_star, abs=gap)
        assert patel_y_star(x_star + 1e-6) == approx(y_star, abs=gap)


def test_preston_tube_beyond_patels_calibration():
    with pytest.warns(RakeboxWarning, match="edge"):
        assert patel_y_star(5.5 + 2 * math.log10(14.825)) == approx(5.5)
    for x_star in (-0.1, 8.3):
        with pytest.raises(RakeboxError, match="outside Patel's"):
            patel_y_star(x_star)


def test_spaldings_law_runs_from_the_sublayer_to_the_log_law():
    assert spalding_y_plus(1.0) == approx(1, rel=2e-4)
    log_law = math.exp(0.421 * (35 - 5.60))
    assert spalding_deviation(1.1 * log_law, 35.0) == approx(0.1, abs=5e-4)
