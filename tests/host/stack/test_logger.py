import random
import shutil
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from rakebox.base import RakeboxError
from rakebox.cli.stack.needle import needle_line
from rakebox.demo.stack import ProbeInStack
from rakebox.stack.field.instrument import Instrument, null_of
from rakebox.stack.field.logger import FieldLogger
from rakebox.stack.probe.file import load_probe_calibration
from rakebox.stack.results.summary import stack_results
from support.environment import FIXTURES
from support.stacks import AIR, FOOT, air_speed, put, reading, start, traverse


def test_a_test_resumes_where_it_stopped(tmp_path, plain_probe):
    logger = start(tmp_path, probe=plain_probe)
    while (step := logger.next_step()).key != "response":
        logger.skip(step)
    put(logger, "response", response_s=45)
    put(logger, "1/A1", **reading())
    again = FieldLogger(tmp_path / "test.sqlite")
    assert again.next_step().key == "1/A2"
    assert [again.step(f"1/{name}").wait_s for name in ("A2", "B1")] == [0, 45]


def test_a_redone_point_keeps_its_earlier_reading(tmp_path, plain_probe):
    logger = start(tmp_path, probe=plain_probe)
    traverse(logger, at=lambda point: reading(50 if point.name == "A2" else 200))
    with pytest.raises(RakeboxError, match="already logged"):
        put(logger, "1/A2", **reading())
    logger.redo(logger.step("1/a2"), "plugged port")
    assert logger.next_step().key == "inspection"  # points are left, so checks before are due
    put(logger, "1/A2", **reading())
    results = logger.results()
    assert results.runs[0].flow.velocity_m_s == pytest.approx(air_speed(200), rel=5e-4)
    (earlier,) = (row for row in results.log.rows if row.number in results.log.struck)
    assert (earlier.entry.dp12_pa, results.log.struck[earlier.number]) == (50, "plugged port")


@pytest.mark.parametrize(
    ("key", "values", "said"),
    [
        ("1/gas", AIR | {"moisture_percent": 120}, "'Moisture by volume' cannot be 120.00 %"),
        ("1/gas", AIR | {"barometer_abs_pa": 29.9}, "'Barometer at the ports' cannot be"),
        ("1/gas", AIR | {"co2_percent": 12}, "either CO2 and O2"),
        ("1/gas", AIR | {"moisture_percent": None}, "either the moisture"),
        ("1/A1", reading(dp45_pa=None), "'Pitch pressure, P4-P5' is missing"),
        ("1/A1", reading(float("nan")), "'Velocity pressure, P1-P2' cannot be"),
        ("1/A1", reading(temperature_degc=-300), "'Stack temperature' cannot be"),
        ("1/Z9", {}, "no step '1/Z9'"),
    ],
)
def test_impossible_values_are_refused_by_name(tmp_path, plain_probe, key, values, said):
    logger = start(tmp_path, probe=plain_probe)
    with pytest.raises(RakeboxError, match=said):
        put(logger, key, **values)
    assert logger.results().log.rows == ()


def test_of_two_threads_confirming_one_point_one_wins(tmp_path, plain_probe):
    logger = start(tmp_path, probe=plain_probe)
    with ThreadPoolExecutor(4) as pool:
        tries = [pool.submit(put, logger, "1/A1", **reading(100 + n)) for n in range(4)]
    assert [each.exception() for each in tries].count(None) == 1
    assert len(logger.results().log.rows) == 1


WRITER = """
import sys
from rakebox.stack.field.logger import FieldLogger
logger = FieldLogger(sys.argv[1])
for step, state in logger.progress():
    if step.point and state == "due":
        logger.confirm(step, {"dp12_pa": 100 + step.run, "temperature_degc": 20})
        print(step.key, flush=True)
"""


def test_killing_the_logger_loses_no_confirmed_reading(tmp_path):
    start(tmp_path, points=48, method="2", pitot_coefficient=0.84, runs=8)
    path, confirmed, delays = tmp_path / "test.sqlite", [], random.Random(0)
    for kills in (1, 2):
        command = [sys.executable, "-c", WRITER, path]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as writer:
            first = writer.stdout.readline()
            time.sleep(delays.uniform(0, 0.2))
            writer.kill()
            confirmed += (first + writer.stdout.read()).split()
        stored = [step.key for step, state in FieldLogger(path).progress() if state == "done"]
        assert first
        assert set(confirmed) <= set(stored)
        assert len(stored) <= len(confirmed) + kills


HALF_WRITTEN = """
import os, sqlite3, sys
database = sqlite3.connect(sys.argv[1], isolation_level=None)
database.execute("PRAGMA cache_size = 1")  # so that the pages reach the file
database.execute("BEGIN")
database.executemany("INSERT INTO entries VALUES (NULL, '', '', ?)", [("x" * 4000,)] * 200)
os._exit(1)
"""


def test_a_write_cut_off_half_way_is_undone(tmp_path, plain_probe):
    logger = start(tmp_path, probe=plain_probe)
    put(logger, "1/A1", **reading())
    subprocess.run([sys.executable, "-c", HALF_WRITTEN, tmp_path / "test.sqlite"], check=False)
    assert (tmp_path / "test.sqlite-journal").exists()
    assert [row.step for row in stack_results(tmp_path / "test.sqlite").log.rows] == ["1/A1"]


def test_files_that_are_not_tests_are_refused(tmp_path, plain_probe):
    logger, path = start(tmp_path, probe=plain_probe), tmp_path / "test.sqlite"
    with pytest.raises(RakeboxError, match="is never replaced"):
        FieldLogger.create(path, logger.setup)
    (tmp_path / "cut").write_bytes(path.read_bytes()[:5000])
    (tmp_path / "text").write_text("run,point\n")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE test SET version = 2")
    cases = {"cut": "cannot be used", "text": "not a stack test", "no": "does not exist"}
    for name, said in (cases | {"test.sqlite": "Upgrade rakebox"}).items():
        with pytest.raises(RakeboxError, match=said):
            FieldLogger(tmp_path / name)


@pytest.fixture
def in_stack(tmp_path, prism):
    """A logger, and its probe at the yaw null of point A2."""
    probe = ProbeInStack()
    logger = start(tmp_path, 4.0, read_from=probe, probe=prism)
    probe.move_to(logger.step("1/A2").point)
    probe.turn_to(probe.stack.flow_at(probe.point)[2] + probe.prism.scribe_offset_deg)
    return logger, probe


def test_the_needle_says_which_way_to_turn(in_stack):
    logger, probe = in_stack
    null = probe.angle_deg
    assert "NULL" in needle_line(logger.needle(), "si")
    for off, way in ((-4, "° clockwise"), (4, "° anticlockwise")):
        probe.turn_to(null + off)
        needle = logger.needle()
        assert needle.turn_deg == pytest.approx(-off, abs=0.2)
        assert way in needle_line(needle, "si")
    probe.turn_to(null + 180)  # the yaw pressure is zero with its back to the flow too
    assert not logger.needle().nulled


def test_a_lopsided_sweep_finds_the_null(in_stack):
    logger, probe = in_stack
    step, null = logger.step("1/A2"), probe.angle_deg
    at_null, stops = logger.measure(step), []
    for off in (-7, -4, -1.5, 2, 5, 9):
        probe.turn_to(null + off)
        stops.append(logger.measure(step))
    values = null_of(stops)
    assert values["angle_deg"] == pytest.approx(null, abs=0.05)
    assert values["dp12_pa"] == pytest.approx(at_null["dp12_pa"], rel=1e-3)
    assert logger.confirm(step, values) == []
    assert len(logger.results().log.rows[0].entry.sweep) == 6


def changing(probe, change):
    """An instrument whose samples change with the time that it has been asked for."""
    elapsed, take = [0.0], probe.take

    def changed(seconds, stop=None):
        elapsed[0] += seconds
        return change(take(seconds), elapsed[0] - seconds / 2)

    probe.take = changed
    return Instrument(probe)


def test_a_leak_at_one_port_is_measured(in_stack):
    logger, _ = in_stack
    leak = np.array([0, 0, 2.0, 0, 0])[:, None]  # Pa/s
    logger.instrument = changing(
        ProbeInStack(), lambda samples, t: replace(samples, ports=samples.ports + 400 - leak * t)
    )
    step = logger.step("leak-before")
    values = logger.measure(step)
    assert values["change_pa"] == pytest.approx(30, abs=0.5)
    assert "Leak: change" in logger.confirm(step, values)[0]


def test_the_response_time_waits_for_the_thermometer(in_stack):
    logger, probe = in_stack

    def warming(samples, t):
        read = samples.conditions.temperature - 100 * np.exp(-t / 20)
        return replace(samples, conditions=replace(samples.conditions, temperature=read))

    logger.instrument = changing(probe, warming)
    # 100 (1 - exp(-0.75)) exp(-t / 20) is under 1 K from t = 79 s, in the sixth interval.
    assert logger.measure(logger.step("response"))["response_s"] == 90


def test_stored_samples_open(tmp_path):
    probe = load_probe_calibration(FIXTURES / "stack-probe-v1" / "probe.json")
    assert probe.curves.f2 == pytest.approx(1)
    assert probe.fits.pitch_and_f2(np.array([300.0]), np.array([150.0]))[0] == pytest.approx(10)
    results = stack_results(shutil.copy(FIXTURES / "stack-test-v1" / "test.sqlite", tmp_path))
    assert [(run.load, run.status) for run in results.runs] == [
        ("normal", "passed"),
        ("low", "incomplete"),
    ]
    assert results.runs[0].flow.velocity_m_s / FOOT == pytest.approx(
        air_speed(200) / FOOT, rel=5e-4
    )
    assert list(results.log.struck.values()) == ["plugged port"]
