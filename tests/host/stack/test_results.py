import numpy as np
import pytest
from uncertainties import ufloat, umath

from rakebox import calibrate
from rakebox.demo.crew import work_through
from rakebox.demo.prism import SimulatedPrism
from rakebox.demo.stack import ProbeInStack, SimulatedStack
from rakebox.stack.logbook.setup import Tolerances
from rakebox.stack.results.summary import stack_results
from support.stacks import (
    FOOT,
    INCH,
    INCH_MERCURY,
    INCH_WATER,
    air_speed,
    calibrated,
    celsius,
    nulled_sheet,
    put,
    reading,
    start,
    traverse,
)

FLUE_GAS = {
    "barometer_abs_pa": 29.5 * INCH_MERCURY,
    "static_pa": -0.68 * INCH_WATER,
    "co2_percent": 12,
    "o2_percent": 7,
    "moisture_percent": 10,
}


def only_run(logger):
    return logger.results().runs[0]


def test_method_2f_arithmetic(tmp_path):
    """Worked separately in the rule's US units."""
    # P1-P2, F2, °F, yaw, pitch, ft/s
    worked = {
        "A": (0.8, 0.95, 300, 10, 5, 67.2504),
        "B": (0.9, 0.96, 302, -15, -8, 70.3704),
        "C": (0.7, 0.94, 298, 0, 0, 63.3629),
        "D": (1.0, 0.97, 304, 25, 12, 69.5540),
    }
    sheet = nulled_sheet(lambda pitch, *_: {5: 0.95, -10: 0.96, 0: 0.94}.get(pitch, 0.97))
    sheet["pitch"] = sheet.pitch.replace({-10: -8, 10: 12})
    sheet["dp45"] = sheet.dp12 * sheet.pitch / 20

    def at(point):
        dp12, _, fahrenheit, yaw, pitch, _ = worked[point.port]
        dp12 *= INCH_WATER
        return reading(
            dp12, dp45_pa=dp12 * pitch / 20, angle_deg=yaw, temperature_degc=celsius(fahrenheit)
        )

    logger = start(tmp_path, 20 * FOOT, probe=calibrated(tmp_path, sheet))
    traverse(logger, gas=FLUE_GAS, at=at)
    run = only_run(logger)
    expected = [row[-1] for row in worked.values()]
    assert (run.points.velocity_m_s[::2] / FOOT).tolist() == pytest.approx(expected, abs=1e-4)
    assert (run.gas.dry_molar_mass, run.gas.molar_mass) == pytest.approx((30.2, 28.98))
    assert run.gas.pressure_pa / INCH_MERCURY == pytest.approx(29.45)
    assert run.flow.actual_m3_h / FOOT**3 == pytest.approx(67.6344 * 3600 * 100 * np.pi)
    assert run.flow.wet_standard_m3_h / FOOT**3 == pytest.approx(52_238_779)
    assert run.flow.dry_standard_m3_h / FOOT**3 == pytest.approx(47_014_901)


def test_method_2_takes_the_mean_root_and_the_mean_temperature(tmp_path):
    logger = start(tmp_path, method="2", pitot_coefficient=0.84)
    hot, cold = (
        reading(dp * INCH_WATER, temperature_degc=celsius(t)) for dp, t in ((1, 400), (0.25, 200))
    )
    traverse(logger, gas=FLUE_GAS, at=lambda point: hot if point.port in "AB" else cold)
    expected = 85.49 * 0.84 * 0.75 * np.sqrt(760 / (29.45 * 28.98))
    assert only_run(logger).flow.velocity_m_s / FOOT == pytest.approx(expected)


def test_method_2g_takes_out_both_angle_offsets(tmp_path):
    logger = start(tmp_path, method="2G", pitot_coefficient=0.84, scribe_offset_deg=90)
    put(logger, "rotation-before", offset_deg=-3)
    traverse(logger, at=lambda point: reading(angle_deg=90 - 3 + 60))
    assert only_run(logger).flow.velocity_m_s == pytest.approx(0.84 * air_speed(200) / 2, rel=5e-4)


def test_method_2g_with_a_five_hole_probe_uses_f2_at_zero_pitch(tmp_path):
    probe = calibrated(tmp_path, nulled_sheet(lambda pitch, *_: 1.1 + abs(pitch) / 100))
    logger = start(tmp_path, method="2G", probe=probe)
    traverse(logger)
    assert only_run(logger).flow.velocity_m_s == pytest.approx(1.1 * air_speed(200), rel=5e-4)


def test_method_4_moisture_and_saturation(tmp_path, plain_probe):
    train = {
        "water_g": 100,
        "meter_volume_m3": 30 * FOOT**3,
        "meter_degc": celsius(80),
        "meter_factor": 0.99,
    }
    logger = start(tmp_path, probe=plain_probe, runs=2)
    gas = FLUE_GAS | train | {"moisture_percent": None}
    for run, temperature in ((1, 150), (2, 50)):
        traverse(logger, run, gas, lambda point, t=temperature: reading(temperature_degc=t))
    hot, wet = logger.results().runs
    vapour, dry = 0.04715 * 100, 17.64 * 0.99 * 30 * 29.5 / 540  # the rule's US constants
    assert hot.gas.moisture == pytest.approx(vapour / (vapour + dry), rel=5e-4)
    assert wet.gas.moisture == pytest.approx(
        12352 / (29.45 * INCH_MERCURY), rel=5e-4
    )  # steam tables
    assert "saturation" in wet.notes[0]


@pytest.mark.parametrize(
    ("bad", "said"),
    [
        (None, "B1: not measured"),
        (reading(dp45_pa=201), "B1: pitch outside the calibration"),
        (reading(-4), "B1: the velocity pressure is not above zero"),
        (reading(dp23_pa=30), "B1: not at the yaw null"),
        (reading(angle_deg=120), "B1: a yaw of 120°"),
    ],
)
def test_an_impossible_point_is_named_and_never_averaged(tmp_path, plain_probe, bad, said):
    logger = start(tmp_path, probe=plain_probe)
    traverse(logger, at=lambda point: bad if point.name == "B1" else reading())
    results = logger.results()
    run = results.runs[0]
    assert (run.status, run.flow, run.corrected) == ("incomplete", None, None)
    assert run.points.velocity_m_s.isna().tolist() == [name == "B1" for name in run.points.index]
    assert any(said in alert for alert in results.alerts())
    assert results.load_table().empty


def failed_sections(logger):
    return [verdict.section for verdict in only_run(logger).limits if verdict.failed]


def test_a_slow_stack_is_outside_method_2f(tmp_path, plain_probe):
    logger = start(tmp_path, probe=plain_probe)
    traverse(logger, at=lambda point: reading(20))  # 18.9 ft/s
    assert failed_sections(logger) == ["Method 2F §1.1"]
    assert only_run(logger).corrected is None  # below the tunnel's speeds


def test_a_run_faster_than_its_curves_is_recomputed_with_others(tmp_path, plain_probe):
    logger = start(tmp_path, probe=calibrated(tmp_path, nulled_sheet(speeds=(10, 15))))
    traverse(logger)
    assert failed_sections(logger) == ["Method 2F §12.4.2"]
    again = stack_results(tmp_path / "test.sqlite", probe=plain_probe)
    assert not any(verdict.failed for verdict in again.runs[0].limits)


def test_method_2_wants_a_finer_gauge_for_low_readings(tmp_path):
    logger = start(tmp_path, method="2", pitot_coefficient=0.84)
    traverse(logger, at=lambda point: reading(0.04 * INCH_WATER))
    assert only_run(logger).limits[0].measured == pytest.approx(np.sqrt(0.045 / 0.04))
    assert failed_sections(logger) == ["Method 2 §6.2.1"]


def wall_test(folder, probe, speeds, **setup):
    def at(point):
        kind = point.name[1:].lstrip("-")
        speed = speeds.get(kind, 70 if kind in ("1", "rem") else 75)
        return speed and reading(200 * (speed / 75) ** 2)

    logger = start(folder, 288 * INCH, 16, probe=probe, wall="measured", runs=2, **setup)
    traverse(logger, 1, at=at)
    traverse(logger, 2, at=at)
    return logger.results()


def test_a_measured_wall_factor_serves_every_run(tmp_path, plain_probe):
    results = wall_test(tmp_path, plain_probe, {"1in": 50, "2in": 55, "3in": 60}, wall_last_inch=3)
    assert results.wall_factor == pytest.approx(0.9860, abs=5e-5)
    second = results.runs[1]
    assert len(second.points) == 16
    area = np.pi * (144 * INCH) ** 2
    expected = 3600 * area * 0.9860 * air_speed(200) * 73.75 / 75
    assert second.flow.actual_m3_h == pytest.approx(expected, rel=5e-4)


@pytest.mark.parametrize(("last", "floor"), [(11, 0.98), (None, 0.97)])
def test_wall_factor_floors(tmp_path, plain_probe, last, floor):
    speeds = {f"{inch}in": 20 for inch in range(2, 13)} | {"1in": 0}
    results = wall_test(tmp_path, plain_probe, speeds, wall_last_inch=last)
    assert results.wall_factor == floor > results.runs[0].wall.calculated
    assert results.runs[0].wall.filled == ("A-1in", "B-1in", "C-1in", "D-1in")


def test_a_wall_traverse_without_its_last_point_gives_no_factor(tmp_path, plain_probe):
    results = wall_test(tmp_path, plain_probe, {"rem": 0}, wall_last_inch=1)
    assert results.wall_factor is None
    assert "No wall factor is applied" in results.alerts()[-1]


@pytest.mark.parametrize(("wall", "factor"), [("brick", 0.99), ("other", 0.995)])
def test_default_wall_factors(tmp_path, plain_probe, wall, factor):
    logger = start(tmp_path, probe=plain_probe, wall=wall)
    traverse(logger)
    flow = only_run(logger).flow
    assert flow.adjusted_velocity_m_s == pytest.approx(factor * flow.velocity_m_s)


def test_budget_against_automatic_propagation(tmp_path):
    limits = Tolerances(sampling_percent=1)
    logger = start(tmp_path, method="2G", pitot_coefficient=0.84, tolerances=limits)
    traverse(logger, gas=FLUE_GAS, at=lambda point: reading(angle_deg=20, temperature_degc=150))
    put(logger, "zero-after", dp12_pa=2)

    def within(value, limit):
        return ufloat(value, limit / np.sqrt(3))

    temperature, pressure, water = within(423.15, 2.778), within(29.45, 0.1), within(0.1, 0.01)
    molar_mass = within(30.2, 0.3) * (1 - water) + 18 * water
    dp = within(200, 2) * within(1, 0.01)
    yaw = umath.radians(within(20, 1) + within(0, 1) + within(0, 1))
    speed = within(1, 0.02) * umath.sqrt(dp * temperature / pressure / molar_mass) * umath.cos(yaw)
    wet = speed * within(3000, 6.35) ** 2 * pressure / temperature * within(1, 0.01)
    found = only_run(logger).flow.numbers()
    for name, flow in (("wet", wet), ("dry", wet * (1 - water))):
        assert found[f"{name}_percent_u95"] == pytest.approx(200 * flow.s / flow.n, rel=0.01)


def errors_percent(logger, probe, column):
    known = [probe.stack.axial_m_s(point) for point in logger.setup.traverse.points]
    return 100 * (only_run(logger).points[column] / known - 1)


def test_a_slow_hot_stack_needs_the_reynolds_number(tmp_path, prism):
    found = {}
    for match in (False, True):
        (folder := tmp_path / str(match)).mkdir()
        probe = ProbeInStack(SimulatedStack(centre_m_s=15, temperature_k=420), noise_pa=0.02)
        logger = start(folder, 4.0, probe=prism, read_from=probe, match_reynolds=match)
        work_through(logger, probe)
        found[match] = errors_percent(logger, probe, "corrected_velocity_m_s").mean()
    assert errors_percent(logger, probe, "velocity_m_s").mean() > 3
    assert abs(found[True]) < 0.2 < 1 < found[False]


def test_a_wide_gap_between_tunnel_speeds_enters_the_corrected_budget(tmp_path):
    sparse = calibrated(tmp_path, SimulatedPrism().tunnel_table((5, 18.3, 27.4), turns_deg=(0,)))
    probe = ProbeInStack(SimulatedStack(centre_m_s=12), noise_pa=0.02)
    logger = start(tmp_path, 4.0, probe=sparse, read_from=probe, match_reynolds=True)
    work_through(logger, probe)
    error = errors_percent(logger, probe, "corrected_velocity_m_s").mean()
    term = only_run(logger).corrected.budget.wet_percent["Fit between the tunnel's speeds"]
    assert 1 < abs(error) < 4 * term


def test_a_non_nulling_traverse_is_labelled(tmp_path):
    prism = SimulatedPrism(speed_dependence_percent=0, scribe_offset_deg=0)
    prism.head.calibration_table(30, 3, [150, 450]).to_csv(tmp_path / "jet.csv", index=False)
    tip, probe = calibrate(tmp_path / "jet.csv").tip(), ProbeInStack(prism=prism, noise_pa=0.05)
    logger = start(tmp_path, 4.0, 16, probe, method="non-nulling", tip=tip)
    work_through(logger, probe)
    assert np.abs(errors_percent(logger, probe, "velocity_m_s").to_numpy()).max() < 0.2
    assert "not Method 2F" in logger.setup.title
    logger.redo(logger.step("1/A1"), "the probe slipped")
    probe.move_to(logger.step("1/A1").point)
    probe.turn_to(-5)
    assert "turned -5.0°" in put(logger, "1/A1", **logger.measure(logger.step("1/A1")))[0]
