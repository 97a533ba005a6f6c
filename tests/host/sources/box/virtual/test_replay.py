"""Files through the whole product: calibrate, upload, record, export and reduce."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from rakebox import RakeboxWarning
from rakebox.probes.simulated.probe import SimulatedProbe
from rakebox.probes.simulated.rake import swirling_ports
from rakebox.sources.box.virtual import interpreter
from rakebox.sources.box.virtual.box import VirtualBox
from rakebox.sources.opening import connect
from support.micropython import need_micropython
from support.rakes import MODELS, assert_agree, host_flow, rake_calibration, rake_settings


def through_the_box(rakebox, files, model):
    """(the box's table, the host's table from the same counts)"""
    need_micropython()
    rakebox("calibrate", *files, "-o", "cal.json", "--model", model)
    recorded = rakebox(
        *("record", "--port", "virtual", "--replay", *files, "--calibration", "cal.json"),
        *("--rate", 500, "-o", "run.rbx", "--json"),
    )
    assert json.loads(recorded.stdout)["lost_scans"] == 0
    rakebox("export", "run.rbx", "-o", "box.csv")
    rakebox("reduce", "cal.json", "run.rbx", "-o", "host.csv")
    box, host = pd.read_csv("box.csv"), pd.read_csv("host.csv")
    assert list(box.columns) == list(host.columns)
    assert box[["tip", "scan", "time_s"]].equals(host[["tip", "scan", "time_s"]])
    return box, host


@pytest.mark.parametrize("model", MODELS)
def test_the_measured_rake(rakebox, measured_data, model):
    files = sorted(measured_data.glob("nasa-rake/*_M100.pcf"))
    box, host = through_the_box(rakebox, files, model)
    assert len(box) == 10 * 585 and box["tip"].nunique() == 10
    assert box["scan"].unique().tolist() == list(range(585))
    assert_agree(box, host)

    rakebox("reduce", "cal.json", files[0], "-o", "direct.csv")
    direct = pd.read_csv("direct.csv")
    replayed = box[box["tip"] == direct["tip"][0]]
    np.testing.assert_allclose(replayed["yaw_deg"], direct["yaw_deg"], atol=0.05)


@pytest.mark.parametrize("model", MODELS)
def test_from_15_pa_to_25_kpa(rakebox, model):
    files = []
    for dynamic_pa in (15, 150, 2500, 25_000):
        files.append(f"{dynamic_pa}.csv")
        table = SimulatedProbe.manufactured(dynamic_pa).calibration_table(24, 4, dynamic_pa)
        table.assign(tip=f"q{dynamic_pa}").to_csv(files[-1], index=False)
    assert_agree(*through_the_box(rakebox, files, model))


def test_replay_needs_the_virtual_port(rakebox):
    result = rakebox("record", "--port", "COM3", "--replay", "a.csv", "-o", "r.rbx", fails=True)
    assert "--port virtual" in result.stderr


def test_without_micropython_the_box_runs_on_cpython_and_says_so(monkeypatch):
    monkeypatch.setattr(interpreter, "micropython_command", lambda: None)
    with pytest.warns(RakeboxWarning, match="runs its firmware on CPython"):
        virtual = VirtualBox(rake_settings(2))
    with virtual, connect(virtual.port) as box:
        virtual.air.set_ports(swirling_ports(2))
        box.upload(rake_calibration(2))
        scans = box.measure(0.2)
    assert box.hello["interpreter"] == "cpython"
    assert_agree(scans.flow(1), host_flow(rake_calibration(2), scans, 1))


@pytest.mark.parametrize("cable", [[], ["--pty"]], ids=["socket", "pty"])
def test_a_started_virtual_box_keeps_its_calibration_between_commands(rakebox, cable):
    if cable and sys.platform == "win32":
        pytest.skip("Windows has no pty")
    rake_calibration(2).save("cal.json")
    command = [sys.executable, "-m", "rakebox", "virtual", *cable]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            port = process.stdout.readline().strip()
            assert "rakebox upload" in rakebox("status", "--port", port).stdout
            rakebox("upload", "cal.json", "--port", port)
            status = json.loads(rakebox("status", "--port", port, "--json").stdout)
            rakebox("record", "--port", port, "--scans", 5, "-o", "run.rbx")
        finally:
            process.terminate()
    assert status["calibrated_tips"] == ["1", "2"]
    assert "left out: 3, 4" in rakebox("export", "run.rbx", "-o", "box.csv").stderr
    assert len(pd.read_csv("box.csv")) == 10
