import numpy as np
import pytest
from pytest import approx

from benchmarks import pitot as benchmark
from rakebox.base import RakeboxError, RakeboxWarning
from rakebox.probes.pitot.methods import PitotCorrections
from rakebox.probes.pitot.profile import correct_pitot_profile

Y = np.array([0.5, 0.8, 1.0, 1.5, 2.0, 4.0, 10.0]) * 1e-3
SPEED = 20 * (Y / 0.01) ** (1 / 7)


def correct(y=Y, speed=SPEED, methods=None, **changes):
    tube = {"diameter_m": 1e-3, "kinematic_viscosity_m2_s": 1.5e-5, "friction_velocity_m_s": 0.75}
    corrections = PitotCorrections(**methods or {})
    return correct_pitot_profile(y, speed, corrections=corrections, **tube | changes).points


def shifts(points):
    return ((points["y_m"] - points["y_measured_m"]) / 1e-3).to_numpy()


def flagged(points, name):
    return list(np.flatnonzero(points["flags"].str.contains(name)))


def test_mckeons_wall_term_replaces_his_shear_term():
    points = correct()
    free = 0.15 * np.tanh(4 * np.sqrt(1e-3 / (14 * Y[4:])))
    assert shifts(points) == approx([0.12] * 4 + list(free))
    assert points["y_plus"].to_numpy() == approx(points["y_m"] * 0.75 / 1.5e-5)
    assert flagged(points, "too_near_wall") == [0, 1]


def test_macmillans_wall_term_is_added_to_his_displacement():
    points = correct(methods={"displacement": "macmillan", "viscous": False})
    assert shifts(points) == approx(0.15)
    gain = (points["speed_m_s"] / SPEED - 1).to_numpy()
    assert gain == approx([0.015, 0.005249, 0.002607, 0.000453, 0, 0, 0], abs=1e-6)
    assert flagged(points, "too_near_wall") == [0, 1, 2, 3]


def test_unsorted_and_repeated_distances_give_the_same_points_in_input_order():
    order = [4, 0, 6, 2, 4, 1, 5, 3, 0]
    columns = ["y_m", "speed_m_s"]
    found = correct(Y[order], SPEED[order])[columns].to_numpy()
    assert found == approx(correct()[columns].to_numpy()[order])


def test_the_far_wall_mirrors_the_near_one():
    points = correct([*Y, *(0.03 - Y)], [*SPEED, *SPEED], duct_width_m=0.03)
    assert points["y_plus"][7:].to_numpy() == approx(points["y_plus"][:7].to_numpy())
    assert shifts(points)[7:11] == approx(-0.12)


def test_bad_points_are_left_empty_and_spoil_no_others():
    points = correct([*Y, 0.003, 0.005, 0.006, np.nan], [*SPEED, -2, 0, np.nan, 9])
    assert list(points["flags"][7:]) == ["reversed_flow", "no_flow", *["missing_value"] * 2]
    assert points[["y_m", "speed_m_s"]][7:].isna().all(axis=None)
    assert shifts(points)[:7] == approx(shifts(correct()))


def test_use_outside_a_range_is_flagged():
    assert flagged(correct(speed=SPEED / 30), "low_reynolds") == [0]
    assert flagged(correct(friction_velocity_m_s=25.0), "large_d_plus") == [0, 1, 2, 3]
    steep = correct(speed=(Y * 1e4) ** 3, methods={"displacement": "chue"})
    assert flagged(steep, "steep_shear") == [0, 1, 2]


def test_turbulence_is_corrected_only_when_asked_and_twice_only_with_a_warning():
    rms = {"u_rms_m_s": SPEED / 10, "v_rms_m_s": SPEED / 20, "w_rms_m_s": 0.0}
    bare = {"displacement": "none", "viscous": False}
    assert correct(methods=bare, **rms)["speed_m_s"].to_numpy() == approx(SPEED)
    full = correct(methods=bare | {"turbulence": "full"}, **rms)
    assert full["speed_m_s"].to_numpy() == approx(SPEED * (1 - (0.01 - 1.3 * 0.0025) / 2))
    with pytest.warns(RakeboxWarning, match="counted twice"):
        simple = correct(methods={"turbulence": "simple", "viscous": False}, **rms)
    assert simple["speed_m_s"].to_numpy() == approx(SPEED * 0.995)
    assert flagged(simple, "turbulence_outside_range") == [0, 1]


def test_a_slip_of_unit_and_an_unstated_far_wall_are_pointed_out():
    with pytest.warns(RakeboxWarning, match="Check y's unit"):
        correct(y=Y * 1000)
    with pytest.warns(RakeboxWarning, match="duct's width"):
        correct([*Y, *(0.03 - Y)], [*SPEED, *SPEED])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"y": Y - 0.5e-3}, "inside a wall"),
        ({"duct_width_m": 0.01}, "inside a wall"),
        ({"speed": -SPEED}, "reversed"),
        ({"y": [0.004, 0.004], "speed": [9, 9.1]}, "velocity gradient"),
        ({"y": Y + 1e-4, "friction_velocity_m_s": None}, "needs the friction velocity"),
        ({"preston_speed_m_s": 9.0}, "Leave one"),
        ({"diameter_m": 0.0}, "tube diameter"),
        ({"methods": {"turbulence": "full"}, "u_rms_m_s": 1.0}, "v_rms, w_rms"),
        ({"methods": {"wall": "chue"}}, "no wall correction"),
    ],
)
def test_bad_input_names_its_cause(changes, cause):
    with pytest.raises(RakeboxError, match=cause):
        correct(**changes)


@pytest.mark.parametrize(("law", "limit"), [("mckeon", 0.2), ("macmillan", 0.5)])
def test_simulated_tubes_collapse_on_the_superpipe_profiles(measured_data, law, limit):
    profiles = benchmark.superpipe_profiles(measured_data / "pipe")
    before, after = (
        max(benchmark.collapse_percent(true, law, benchmark.CORRECTIONS[name]) for true in profiles)
        for name in ("uncorrected", "McKeon")
    )
    assert before > 1.5
    assert after < limit


def test_preston_tube_finds_the_superpipes_stated_friction_velocity(measured_data):
    folder = measured_data / "pipe"
    profile, stated = benchmark.measured_superpipe(folder, PitotCorrections(), preston=True)
    assert profile.friction_velocity_source == "preston"
    assert profile.friction_velocity_m_s == approx(stated, rel=0.02)
