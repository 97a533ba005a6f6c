import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from rakebox.base import RakeboxError, RakeboxWarning
from rakebox.probes.multihole.calibration import load_calibration
from rakebox.probes.multihole.reduction import reduce_pressures
from rakebox.probes.simulated.rake import rake_probes
from rakebox.sources.box.settings.file import Settings, load_settings
from rakebox.sources.box.virtual.box import VirtualBox
from rakebox.sources.opening import connect
from rakebox.workflows.acquisition.capture import CapturePlan, capture_table
from rakebox.workflows.acquisition.guide import Timing, acquire, take_station
from rakebox.workflows.acquisition.store import StationFile

QUICK = Timing(settle_s=0, average_s=0.016, rate_hz=500)
PORTS = np.array([[60.0, 80, 70, 50, 300]])


@pytest.fixture(scope="module")
def running():
    content = load_settings("pico-rake").model_dump()
    content |= {"tips": content["tips"][:1], "spares": {"p_total": 5, "p_static": 6}}
    with VirtualBox(Settings.model_validate(content)) as virtual:
        yield virtual


@pytest.fixture
def virtual(running):
    running.air.set_ports(PORTS, {"p_total": 310, "p_static": -10})
    return running


@pytest.fixture
def file(tmp_path):
    return StationFile.create(
        tmp_path / "jet.capture", CapturePlan(first_deg=(0,), second_deg=(0, 8))
    )


def capture(rakebox, virtual, *more, **keywords):
    quick = ("--settle", 0, "--seconds", 0.016, "--rate", 500)
    return rakebox("capture", "-o", "jet.csv", "--port", virtual.port, *quick, *more, **keywords)


def test_capture_then_calibrate_recovers_the_probe(rakebox):
    grid = ("--pitch", "-20:20:5", "--yaw", "-20:20:5", "--speed", 25, "--tip", 3)
    shown = rakebox("capture", "-o", "jet.csv", "--port", "virtual", *grid, "--json")
    counts = json.loads(shown.stdout)
    assert (counts["rows"], counts["stations"], counts["due"]) == (81, 81, [])
    said = rakebox("calibrate", "jet.csv", "-o", "probe.json").stderr.splitlines()
    assert said == [f"Warning: jet.csv: {doubt}" for doubt in counts["doubts"]]
    Path("real.csv").write_text("p1,p2,p3,p4,p5\n72,58,56,68,300")
    reduced = rakebox("reduce", "probe.json", "real.csv", "-o", "flow.csv")
    assert "The calibration rests on simulated readings." in reduced.stderr

    pitch, yaw = np.random.default_rng(0).uniform(-18, 18, (2, 200))
    ports, tip = rake_probes(3)[2].ports(pitch, yaw, 376), load_calibration("probe.json").tip("3")
    flow = reduce_pressures(tip, ports, p_ref_pa=101325, temperature_k=293.15)
    assert np.hypot(flow.pitch_deg - pitch, flow.yaw_deg - yaw).max() < 0.05
    assert flow.p_total_pa - flow.p_static_pa == approx(376, rel=0.002)


def test_by_hand_with_spare_channels_and_resumed(rakebox, virtual):
    first = capture(rakebox, virtual, "--cone", 10, "--roll", "0,90,180", typed="\nq\n")
    assert "Set cone 10° and roll 0°" in first.stderr
    assert "1 of 3 stations" in first.stdout
    assert "another grid" in capture(rakebox, virtual, "--pitch", "0,5", fails=True).stderr
    capture(rakebox, virtual, typed="\nb\n\n\n")
    table = pd.read_csv("jet.csv")
    assert table[["pitch_deg", "yaw_deg"]].to_numpy().tolist() == [[0, 10], [10, 0], [0, -10]]
    assert table[["p_total_pa", "p_static_pa"]].mean().tolist() == approx([310, -10], abs=0.2)


def test_traverse_script_that_fails_halfway(rakebox, virtual):
    Path("rig.py").write_text(
        "from pathlib import Path\n"
        "def move(position):\n"
        "    if position['yaw_deg'] == 8 and not Path('closed').exists():\n"
        "        raise OSError('limit switch')\n"
        "    return {'yaw_deg': position['yaw_deg'] + 0.1, 'p_total_pa': 305}\n"
        "def close():\n"
        "    Path('closed').touch()\n"
    )
    words = ("--pitch", 0, "--yaw", "0:8:4", "--traverse", "rig.py")
    assert "line 4: OSError: limit switch" in capture(rakebox, virtual, *words, fails=True).stderr
    second = capture(rakebox, virtual, *words)
    assert second.stderr.count("Station") == 1
    table = pd.read_csv("jet.csv")
    assert (list(table.yaw_deg), set(table.p_total_pa)) == (approx([0.1, 4.1, 8.1]), {305})


@pytest.mark.parametrize(
    ("report", "cause"),
    [({"yaw_deg": 3}, "stall"), ({"yaw": 0}, "Return None"), (True, "Return None")],
)
def test_a_traverse_that_is_elsewhere_stores_nothing(virtual, file, report, cause):
    with connect(virtual.port) as box, pytest.raises(RakeboxError, match=cause):
        acquire(file, box, lambda _: report, QUICK)
    assert file.due() == [1, 2]


@pytest.mark.parametrize(("p_total", "cause"), [(-20, "Start the jet"), (5000, "saturated")])
def test_a_jet_that_cannot_be_right(virtual, file, p_total, cause):
    virtual.air.set_ports(PORTS, {"p_total": p_total})
    with connect(virtual.port) as box, pytest.raises(RakeboxError, match=cause):
        take_station(file, box, 1, timing=QUICK)


def test_drifting_pressures_are_flagged_and_left_out(virtual, file):
    with connect(virtual.port) as box:
        take_station(file, box, 1, timing=QUICK)
        virtual.air.set_ports(np.linspace(0.5, 1, 8)[:, None, None] * PORTS, {"p_total": 310})
        with pytest.warns(RakeboxWarning, match="Station 2 .* unsettled for tip 1"):
            take_station(file, box, 2, timing=QUICK)
    with pytest.warns(RakeboxWarning) as said:
        assert list(capture_table(StationFile(file.path, CapturePlan)).station) == [1]
    assert "left out at stations 2" in str(said[0].message)
    assert "assuming 101325 Pa and 20 °C" in str(said[1].message)


def test_bad_options_leave_nothing_behind(rakebox, virtual):
    for words, cause in (
        (("--pitch", "0:10:3"), "a step that fits"),
        (("--pitch", "0,95"), "from the front"),
        (("--cone", 5), "--roll"),
        (("--tip", "nose"), "no tip 'nose'"),
        (("--speed", "10,20", "--p-total", 60), "one total pressure for each speed"),
    ):
        assert cause in capture(rakebox, virtual, *words, typed="\n", fails=True).stderr
    assert not list(Path().iterdir())
    Path("jet.csv").write_text("an earlier run")
    assert "may hold measurements" in capture(rakebox, virtual, fails=True).stderr


def test_yaw_pitch_rig():
    plan = CapturePlan(angles="yaw-pitch", first_deg=(30,), second_deg=(30,))
    pitch, yaw = np.radians(plan.pitch_and_yaw_deg(plan.stations()[0]))
    assert (np.cos(pitch) * np.sin(yaw), np.sin(pitch)) == approx((0.5, 0.5 * np.sqrt(0.75)))
