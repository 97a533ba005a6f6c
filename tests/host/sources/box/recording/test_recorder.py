import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rakebox import RakeboxError, RakeboxWarning, load_calibration
from rakebox.probes.simulated.rake import swirling_ports
from rakebox.sources.box.recording.reader import Recording
from rakebox.sources.box.recording.recorder import record
from rakebox.sources.box.virtual.box import VirtualBox
from rakebox.sources.opening import connect
from support.rakes import assert_agree, rake_calibration, rake_settings


@pytest.fixture
def virtual():
    with VirtualBox(rake_settings(2)) as virtual:
        virtual.air.set_ports(swirling_ports(2))
        yield virtual


def once_after(scans, action):
    done = []

    def watch(_, tally):
        if tally.scans >= scans and not done:
            done.append(action())

    return watch


def restart(virtual):
    virtual.switch_off()
    virtual.switch_on()


@pytest.mark.parametrize("trouble", [lambda virtual: virtual.cable.unplug(), restart])
def test_recording_goes_on_after_an_unplugged_cable_or_a_restart(virtual, tmp_path, trouble):
    path = tmp_path / "run.rbx"
    with connect(virtual.port) as box, pytest.warns(RakeboxWarning, match="Waiting"):
        watch = once_after(20, lambda: trouble(virtual))
        tally = record(
            box, path, scans=400, rate_hz=200, calibration=rake_calibration(2), watch=watch
        )
    assert tally.scans + tally.lost_scans == 400 and len(tally.gaps_s) == 1

    recording = Recording(path)
    before, after = recording
    assert recording.tally.scans == tally.scans and recording.tally.ended_cleanly
    gap_s = after.time_s[0] - before.time_s[-1]
    assert gap_s > 0.4 and recording.tally.gaps_s == [pytest.approx(gap_s, abs=0.2)]
    assert (after.number[0] - before.number[-1]) / 200 == pytest.approx(gap_s, abs=0.2)
    assert not after.flow(0).flags.any()


def test_a_box_that_stays_away_ends_the_recording_with_what_it_has(virtual, tmp_path):
    def go_away():
        virtual.cable.close()

    path = tmp_path / "run.rbx"
    with connect(virtual.port) as box, pytest.warns(RakeboxWarning):
        with pytest.raises(RakeboxError, match="did not come back"):
            record(box, path, reconnect_s=0.2, watch=once_after(10, go_away))
    assert sum(map(len, Recording(path))) >= 10


def test_stop_ends_an_endless_recording_in_good_order(virtual, tmp_path):
    stop = threading.Event()
    with connect(virtual.port) as box:
        box.upload(rake_calibration(2))
        tally = record(box, tmp_path / "run.rbx", stop=stop, watch=once_after(10, stop.set))
    assert tally.ended_cleanly and not tally.lost_scans
    assert sum(map(len, Recording(tmp_path / "run.rbx"))) == tally.scans >= 10


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
@pytest.mark.parametrize(("ending", "clean"), [(signal.SIGINT, True), (signal.SIGKILL, False)])
def test_ctrl_c_ends_cleanly_and_a_crash_keeps_the_scans(virtual, tmp_path, ending, clean):
    path = tmp_path / "run.rbx"
    command = [sys.executable, "-m", "rakebox", "record", "--port", virtual.port, "-o", path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        while process.poll() is None and not (path.exists() and path.stat().st_size > 8000):
            time.sleep(0.05)
        process.send_signal(ending)
        printed, complaints = process.communicate()
    recording = Recording(path)
    scans = sum(map(len, recording))
    assert scans > 10 and recording.tally.ended_cleanly == clean
    if clean:
        assert process.returncode == 0 and b"Traceback" not in complaints
        assert f"Recorded {scans} scans".encode() in printed


def test_a_recording_made_before_any_upload_is_reduced_later(rakebox, virtual):
    result = rakebox("record", "--port", virtual.port, "--scans", 20, "-o", "run.rbx")
    assert "no calibration" in result.stderr
    renamed = [tip.model_copy(update={"name": f"={tip.name}"}) for tip in rake_calibration(2).tips]
    rake_calibration(2).model_copy(update={"tips": tuple(renamed)}).save("cal.json")
    rakebox("reduce", "cal.json", "run.rbx", "-o", "flow.parquet")
    flow = pd.read_parquet("flow.parquet")
    assert flow["tip"].tolist() == ["=1", "=2"] * 20 and np.isfinite(flow["speed_m_s"]).all()


def test_a_recording_holds_its_own_calibration(rakebox, virtual):
    rake_calibration(2).save("cal.json")
    rakebox(
        "record",
        "--port",
        virtual.port,
        "--calibration",
        "cal.json",
        "--seconds",
        0.2,
        "-o",
        "r.rbx",
    )
    Path("cal.json").unlink()
    rakebox("export", "r.rbx", "-o", "box.csv", "--extract", "inside")
    assert load_calibration("inside/calibration.json").identity == rake_calibration(2).identity
    rakebox("reduce", "inside/calibration.json", "r.rbx", "-o", "host.csv")
    assert_agree(pd.read_csv("box.csv"), pd.read_csv("host.csv"))


def test_nothing_is_replaced_and_a_refusal_leaves_no_file(rakebox, virtual):
    Path("run.rbx").write_text("precious")
    assert "exists" in rakebox("record", "--port", virtual.port, "-o", "run.rbx", fails=True).stderr
    assert Path("run.rbx").read_text() == "precious"
    result = rakebox("record", "--port", virtual.port, "--rate", 1e6, "-o", "new.rbx", fails=True)
    assert "at most 5000" in result.stderr and not Path("new.rbx").exists()
    words = ("--rate", "nan", "--seconds", 1, "-o", "new.rbx")
    assert "finite" in rakebox("record", "--port", virtual.port, *words, fails=True).stderr


@pytest.mark.parametrize("step_s", [3600, -3600])
def test_a_step_of_the_computers_clock_changes_no_time(virtual, tmp_path, monkeypatch, step_s):
    true_time, arrivals = time.time, {}

    def step_and_unplug():
        monkeypatch.setattr(time, "time", lambda: true_time() + step_s)
        virtual.cable.unplug()

    trouble = once_after(10, step_and_unplug)

    def watch(scans, tally):
        arrivals[len(tally.gaps_s)] = true_time()
        trouble(scans, tally)

    with connect(virtual.port) as box, pytest.warns(RakeboxWarning):
        tally = record(box, tmp_path / "run.rbx", scans=100, rate_hz=200, watch=watch)
    recording = Recording(tmp_path / "run.rbx")
    before, after = recording
    assert after.time_s[0] - before.time_s[-1] == pytest.approx(tally.gaps_s[0], abs=0.3)
    assert recording.unix_s(after.time_s)[-1] == pytest.approx(arrivals[1], abs=2, rel=0)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size")
@pytest.mark.parametrize("room", [500, 6000])
def test_a_full_disk_names_the_file_and_the_scans_that_it_holds(virtual, tmp_path, room):
    path = tmp_path / "run.rbx"
    limited = (
        f"import resource, runpy; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room})); "
        "runpy.run_module('rakebox', run_name='__main__')"
    )
    command = [sys.executable, "-B", "-c", limited, "record", "--port", virtual.port, "-o", path]
    result = subprocess.run(command, capture_output=True, text=True, check=False, timeout=120)
    assert result.returncode and f"Writing to {path} failed" in result.stderr
    whole_scans = path.read_bytes().count(b"\xa4scan")
    kept = sum(map(len, Recording(path)))
    assert whole_scans - 1 <= kept <= whole_scans and (kept > 10) == (room > 500)
    assert (f"holds the {kept} scans" if kept else "holds no scans") in result.stderr
