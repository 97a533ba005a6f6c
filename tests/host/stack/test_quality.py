import pytest

from rakebox.demo.crew import work_through
from rakebox.demo.stack import ProbeInStack
from rakebox.stack.logbook.setup import Gauge
from support.stacks import INCH_WATER, put, reading, start, traverse


@pytest.fixture
def logger(tmp_path, plain_probe):
    logger = start(tmp_path, 0.6, probe=plain_probe, runs=3)
    for key in ("rotation-before", "leak-before", "zero-before"):
        put(logger, key)
    return logger


def void_runs(logger):
    return [run.number for run in logger.results().runs if run.status == "void"]


def guard(logger, run, check):
    return next(v.result for v in logger.results().runs[run - 1].guards if v.check == check)


@pytest.mark.parametrize(
    ("key", "passing", "failing"),
    [
        ("leak-after", {"change_pa": -0.1 * INCH_WATER}, {"change_pa": -0.101 * INCH_WATER}),
        ("leak-after", {"held_s": 15}, {"held_s": 14}),
        ("leak-after", {"start_pa": 370}, {"start_pa": 100}),
        ("zero-after", {"dp23_pa": 0.01 * INCH_WATER}, {"dp23_pa": -0.011 * INCH_WATER}),
        ("rotation-after", {"offset_deg": 2}, {"offset_deg": -2.1}),
        ("gauge-after", {"reading_pa": 364.9}, {"reading_pa": 365}),  # 3 % of 2 inH2O
        ("thermometer-after", {"temperature_degc": 105.5}, {"temperature_degc": 105.7}),
    ],
)
def test_a_failed_check_voids_the_runs_since_the_last_pass(logger, key, passing, failing):
    traverse(logger, 1)
    assert put(logger, key, **passing) == []
    traverse(logger, 2)
    traverse(logger, 3)
    assert put(logger, key, **failing) != []
    put(logger, key)  # a pass after the repair does not bring them back
    results = logger.results()
    assert [run.status for run in results.runs] == ["unconfirmed", "void", "void"]
    assert results.load_table().run_count.tolist() == [1]
    assert results.alerts()[0].startswith("Runs 2, 3: void.")


def test_readings_taken_after_a_failure_are_void_until_a_pass(logger):
    traverse(logger, 1)
    put(logger, "leak-after", change_pa=90)
    assert logger.step("leak-before") in [s for s, state in logger.progress() if state == "due"]
    traverse(logger, 2)
    put(logger, "leak-before")
    traverse(logger, 3)
    put(logger, "leak-after")
    assert void_runs(logger) == [1, 2]


def test_a_point_redone_after_the_checks_needs_them_again(logger):
    traverse(logger, 1)
    put(logger, "leak-after")
    assert guard(logger, 1, "Leak check after the run") == "pass"
    logger.redo(logger.step("1/A1"), "plugged")
    put(logger, "1/A1", **reading())
    assert guard(logger, 1, "Leak check after the run") == "not recorded"
    assert {step.key: state for step, state in logger.progress()}["leak-after"] == "due"


def test_setting_the_zero_again_does_not_vouch_for_earlier_runs(logger):
    traverse(logger, 1)
    put(logger, "zero-before")
    traverse(logger, 2)
    put(logger, "zero-after")
    assert [guard(logger, run, "Zero check after the run") for run in (1, 2)] == [
        "not recorded",
        "pass",
    ]


def test_the_5_percent_zero_limit_voids_the_low_load_only(logger):
    low = logger.add_run("low")
    traverse(logger, 1)
    traverse(logger, low, at=lambda point: reading(30))
    put(logger, "zero-after", dp12_pa=1.6)
    assert void_runs(logger) == [low]


def test_a_mistyped_check_can_be_set_aside_but_not_hidden(logger):
    traverse(logger, 1)
    put(logger, "leak-after", change_pa=200)
    logger.redo(logger.step("leak-after"), "typed 200 for 2.00")
    put(logger, "leak-after")
    assert void_runs(logger) == []
    assert "had failed and was set aside: typed 200" in logger.results().notes()[-1]


@pytest.mark.parametrize(
    ("gauge", "inches"),
    [
        (Gauge(range_pa=2 * INCH_WATER), 0.01),
        (Gauge(kind="two-way", range_pa=2 * INCH_WATER), 0.03),
        (Gauge(kind="fluid"), 0.03),
        (Gauge(kind="fluid", division_pa=0.05 * INCH_WATER), 0.05),
    ],
)
def test_zero_limits(gauge, inches):
    assert gauge.zero_limit_pa == pytest.approx(inches * INCH_WATER)


@pytest.mark.parametrize(
    ("key", "values", "section"),
    [
        ("inspection", {"undamaged": False}, "8.1.2"),
        ("inspection", {"undamaged": True, "bend_deg": 5.5}, "8.2"),
        ("inspection", {"undamaged": True, "mark_error_mm": 7}, "8.6"),
        ("inclinometer", {"block_deg": 30, "angle_deg": 32.5}, "10.3.4"),
        ("calibrations", {"gauge_error_pa": 10.1}, "10.3.3.2"),
        ("calibrations", {"gauge_days": 91}, "10.8"),
        ("calibrations", {"thermometer_days": 31}, "10.9"),
        ("calibrations", {"barometer_error_abs_pa": 350}, "10.10"),
        ("calibrations", {"probe_days": 400, "probe_test_count": 10}, "10.7"),
    ],
)
def test_a_failed_check_before_the_test_fails_its_runs(logger, key, values, section):
    (fault,) = put(logger, key, **values)
    assert fault.endswith(f"§{section})")
    traverse(logger, 1)
    assert logger.results().runs[0].status == "failed"


def test_a_probe_is_due_only_after_both_12_months_and_10_tests(logger):
    assert put(logger, "calibrations", probe_days=900, probe_test_count=9) == []
    assert put(logger, "calibrations", probe_days=300, probe_test_count=30) == []


def test_only_a_test_with_every_check_passes(tmp_path, prism):
    probe = ProbeInStack()
    logger = start(tmp_path, 4.0, 12, probe, probe=prism)
    work_through(logger, probe, until="thermometer-after")
    results = logger.results()
    assert results.runs[0].status == "unconfirmed"
    assert results.notes() == ["Not recorded: Thermometer check after the run."]
    work_through(logger, probe)
    assert logger.results().runs[0].status == "passed"
