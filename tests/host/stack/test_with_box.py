import json
import threading
import time

import pytest

from rakebox.base import RakeboxError
from rakebox.sources.box.settings.file import load_settings
from rakebox.sources.box.virtual.air import SENSOR_LAG_S
from rakebox.sources.box.virtual.box import VirtualBox
from rakebox.sources.opening import connect
from rakebox.stack.field.instrument import Instrument
from rakebox.stack.results.summary import stack_results
from support.stacks import start

# Of rakebox's p1 to p5: P1-P2 is 200 Pa and P4-P5 is 50 Pa.
NULLED = [-25, 0, 25, 0, 200]


def test_the_demo_recovers_a_swirling_stack_within_half_a_percent(rakebox, tmp_path):
    found = json.loads(rakebox("stack", "demo", "-o", "out", "--json").stdout)
    assert len(found["points"]) == 16
    assert min(abs(point["yaw_deg"]) for point in found["points"]) > 15
    assert found["largest_error_percent"] < 0.5
    assert stack_results(tmp_path / "out" / "test.sqlite").runs[0].status == "passed"
    assert "not an empty folder" in rakebox("stack", "demo", "-o", "out", fails=True).stderr


@pytest.fixture
def virtual():
    with VirtualBox(load_settings("pico-probe")) as virtual:
        virtual.air.set_ports(NULLED)
        virtual.air.set_values(rotation_deg=-12, temperature_k=400)
        time.sleep(SENSOR_LAG_S)
        yield virtual


def test_logging_points_at_the_terminal(rakebox, tmp_path, plain_probe, virtual):
    start(tmp_path, probe=plain_probe, averaging_s=0.2)
    log = ("stack", "log", "test.sqlite", "--port", virtual.port)
    assert "NULL" in rakebox(*log, "--step", "1/A1", typed="\nn\n\n\n").stdout
    rakebox(*log, "--step", "1/A2", "--typed-angle", typed="\n\n7\n")
    points = stack_results(tmp_path / "test.sqlite").runs[0].points
    found = points.loc["A1", ["dp12_pa", "pitch_deg", "yaw_deg", "temperature_k"]]
    assert found.tolist() == pytest.approx([200, 5, -12, 400], abs=0.15)
    assert points.yaw_deg["A2"] == pytest.approx(7)


def test_saturated_and_stopped_readings_are_refused(virtual):
    with connect(virtual.port) as box:
        instrument, stop = Instrument(box), threading.Event()
        stop.set()
        with pytest.raises(RakeboxError, match="stopped"):
            instrument.read(60, stop)
        virtual.air.set_ports([0, 0, 0, 0, 3000])
        with pytest.raises(RakeboxError, match="saturated"):
            instrument.read(0.1)


def test_a_broken_thermocouple_leaves_the_temperature_to_be_typed(virtual):
    virtual.air.set_faults({"max31856": "open"})
    with connect(virtual.port) as box:
        deadline, instrument = time.monotonic() + 10, Instrument(box)
        while "temperature_degc" in (values := instrument.read(0.1)):
            assert values["temperature_degc"] == pytest.approx(400 - 273.15, abs=0.1)
            assert time.monotonic() < deadline
    assert values["angle_deg"] == pytest.approx(-12, abs=0.1)


def test_a_temperature_that_is_only_stated_is_never_logged():
    with connect("virtual") as box:
        with pytest.raises(RakeboxError, match="Choose the tip"):
            Instrument(box).read(0.05)
        values = Instrument(box, box.tip_names[3]).read(0.05)
    assert "dp12_pa" in values
    assert not {"temperature_degc", "barometer_abs_pa", "angle_deg"} & values.keys()
