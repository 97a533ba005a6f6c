"""Logging and downloading as a user does them, on a virtual box."""

import json
import shutil
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rakebox.base import RakeboxError, RakeboxWarning
from rakebox.sources.box import logs
from rakebox.sources.box.link.connection import LinkLost
from rakebox.sources.box.log_control import log_state, refuse_while_logging, start_log, stop_log
from rakebox.sources.box.recording.reader import Recording
from rakebox.sources.box.virtual.box import VirtualBox
from rakebox.sources.box.virtual.interpreter import micropython_command
from rakebox.sources.opening import connect
from support.environment import FIXTURES, missing
from support.logging_box import CARD, ROWS, jet_calibration, logging_settings, true_scans

FIXTURE = FIXTURES / "logging-v1"
NAME = "log-0007-0badcafe.rbx"
CONTENT = np.random.default_rng(1).bytes(40_000)


def started_box(interpreter=None, **logging):
    fast = {"rate_hz": 100, "average": 1, "flush_s": 0.1}
    return VirtualBox(logging_settings(**{**fast, **logging}), interpreter=interpreter)


@pytest.fixture
def virtual():
    with started_box() as virtual:
        virtual.air.set_ports(ROWS[:, np.newaxis])
        yield virtual


@pytest.fixture
def stored(virtual):
    """A log that is on the box already."""
    (virtual.flash / "logs").mkdir()
    path = virtual.flash / "logs" / NAME
    path.write_bytes(CONTENT)
    return path


def wait_for_scans(box, count):
    while log_state(box).scans < count:
        time.sleep(0.02)


def fetched_bytes(rakebox, virtual, *options):
    result = rakebox("download", "--port", virtual.port, "--json", *options)
    return [log["fetched_bytes"] for log in json.loads(result.stdout)["logs"]]


@pytest.mark.parametrize(
    ("interpreter", "card"), [("micropython", None), ("micropython", CARD), ("cpython", None)]
)
def test_a_log_is_a_recording_that_export_and_reduce_agree_on(rakebox, interpreter, card):
    if interpreter == "micropython" and not micropython_command():
        missing("there is no MicroPython")
    calibration = jet_calibration("classic")
    Path("cal.json").write_text(calibration.model_dump_json())
    with started_box(interpreter, card=card) as virtual:
        virtual.air.set_ports(ROWS[:, np.newaxis])
        rakebox("upload", "cal.json", "--port", virtual.port)
        began = time.time()
        assert "at 100 Hz" in rakebox("log", "start", "--port", virtual.port).stdout
        with connect(virtual.port) as box:
            wait_for_scans(box, 40)
        assert "Ended log-0001-" in rakebox("log", "stop", "--port", virtual.port).stdout
        assert "Fetched and verified" in rakebox("download", "--port", virtual.port).stdout
        assert (virtual.flash / "logs").exists() == (card is None)
    (path,) = Path().glob("log-*")
    recording = Recording(path)
    assert true_scans(recording) >= 40 and recording.tally.ended_cleanly
    assert began - 0.1 < recording.started_unix_s < time.time()
    rakebox("export", path, "-o", "box.csv")
    rakebox("reduce", "cal.json", path, "-o", "host.csv")
    by_box, by_host = pd.read_csv("box.csv"), pd.read_csv("host.csv")
    assert by_box["yaw_deg"].notna().sum() > 20
    np.testing.assert_allclose(by_box["yaw_deg"], by_host["yaw_deg"], atol=0.02)


def test_a_power_on_log_outlives_a_power_cut_and_is_dated_by_the_first_host(rakebox, virtual):
    rakebox("log", "start", "--port", virtual.port, "--at-power-on", "--rate", 50)
    virtual.switch_off()
    switched_on = time.time()
    virtual.switch_on()
    time.sleep(1)
    with connect(virtual.port) as box:
        connected = time.time()
        scans = log_state(box).scans
    listed = json.loads(rakebox("download", "--port", virtual.port, "--list", "--json").stdout)
    assert [(log["ending"], log["rate_hz"]) for log in listed["logs"]][1:] == [("running", 50)]
    assert listed["logs"][0]["ending"] == "cut off"
    assert switched_on < listed["logs"][1]["started_unix_s"] < connected
    rakebox("download", "2", "--port", virtual.port, "-o", "site/a")
    (path,) = Path("site/a").iterdir()
    recording = Recording(path)
    assert true_scans(recording) >= scans
    assert switched_on < recording.started_unix_s < connected - scans / 50 + 0.2

    rakebox("log", "stop", "--port", virtual.port, "--cancel-power-on")
    virtual.switch_off()
    virtual.switch_on()
    with connect(virtual.port) as box:
        assert not log_state(box).running


def test_a_host_shares_a_running_log_and_cannot_disturb_it(rakebox, virtual):
    with connect(virtual.port) as box:
        start_log(box, rate_hz=20, average=8)
        assert len(box.measure(0.25).number) == 5
        for refused in (
            lambda: box.upload(jet_calibration("classic")),
            lambda: box.stream(rate_hz=50),
            lambda: box.stream(average=2),
            lambda: start_log(box),
            lambda: refuse_while_logging(box),
        ):
            with pytest.raises(RakeboxError, match="rakebox log stop"):
                refused()
    rakebox("record", "--port", virtual.port, "-o", "run.rbx", "--seconds", 0.3, "--rate", 20)
    shared = Recording("run.rbx")
    assert sum(len(scans.number) for scans in shared) == 6 and not shared.tally.lost_scans
    assert "log-0001" in rakebox("status", "--port", virtual.port).stdout
    with connect(virtual.port) as box:
        stop_log(box)
        refuse_while_logging(box)
        (log,) = logs.list_logs(box)
        path, _ = logs.fetch_log(box, log, ".")
    assert true_scans(Recording(path)) >= 11


@pytest.mark.parametrize("rate", ["9000", "0.001", "inf", "nan"])
def test_an_impossible_rate_makes_no_log(rakebox, virtual, rate):
    assert (
        "rate" in rakebox("log", "start", "--port", virtual.port, "--rate", rate, fails=True).stderr
    )
    assert "no logs" in rakebox("download", "--port", virtual.port).stdout


def test_a_running_log_is_extended_and_never_deleted(rakebox, virtual):
    with connect(virtual.port) as box:
        start_log(box)
        wait_for_scans(box, 5)
    assert "still running" in rakebox("download", "--port", virtual.port, "--delete").stdout
    (path,) = Path().glob("log-*")
    early = path.stat().st_size
    rakebox("log", "stop", "--port", virtual.port)
    whole = (virtual.flash / "logs" / path.name).read_bytes()
    assert fetched_bytes(rakebox, virtual) == [len(whole) - early]
    assert list(Path().iterdir()) == [path] and path.read_bytes() == whole


def test_a_download_resumes_after_the_cable_is_pulled(rakebox, virtual, stored):
    def pull(share):
        if share > 0.5:
            virtual.cable.unplug()

    with connect(virtual.port) as box, pytest.raises(LinkLost, match="resume"):
        list(logs.download_logs(box, logs.list_logs(box), ".", delete=True, progress=pull))
    assert not Path(NAME).exists()
    assert 0 < fetched_bytes(rakebox, virtual)[0] < 20_000
    assert Path(NAME).read_bytes() == stored.read_bytes() == CONTENT
    assert fetched_bytes(rakebox, virtual) == [0]


def test_a_damaged_part_is_fetched_afresh(rakebox, virtual, stored):
    Path(f"{NAME}.part").write_bytes(CONTENT[:100] + b"?" + CONTENT[101:5000])
    assert fetched_bytes(rakebox, virtual) == [len(CONTENT)]
    assert Path(NAME).read_bytes() == CONTENT


@pytest.mark.parametrize("other", [b"mine", CONTENT[:-1] + b"?", CONTENT + b"?"], ids=len)
def test_a_different_file_is_never_replaced(rakebox, virtual, stored, other):
    Path(NAME).write_bytes(other)
    assert "differs" in rakebox("download", "--port", virtual.port).stderr
    assert fetched_bytes(rakebox, virtual) == [0]
    assert Path(NAME).read_bytes() == other
    assert Path("log-0007-0badcafe-2.rbx").read_bytes() == CONTENT


def test_deleting_verifies_even_a_large_earlier_copy(rakebox, virtual, stored, monkeypatch):
    monkeypatch.setattr(logs, "_ALWAYS_VERIFIED_BYTES", 10_000)
    Path(NAME).write_bytes(CONTENT[:20_000] + bytes(10) + CONTENT[20_010:])
    assert fetched_bytes(rakebox, virtual) == [0]
    assert fetched_bytes(rakebox, virtual, "--delete") == [len(CONTENT)]
    assert not stored.exists() and Path("log-0007-0badcafe-2.rbx").read_bytes() == CONTENT


def test_a_log_that_reads_two_ways_stays_on_the_box_and_others_go_on(tmp_path, virtual, stored):
    shutil.copy(stored, stored.with_name("log-0008-00000000.rbx"))
    stored.with_name("log-0009-00000000.rbx").touch()

    def decay(share):
        with stored.open("r+b") as file:
            file.write(b"decay")

    with connect(virtual.port) as box:
        listed = logs.list_logs(box)
        bad, good, empty = logs.download_logs(box, listed, tmp_path, delete=True, progress=decay)
    assert "differs" in bad.problem and good.deleted and empty.deleted
    assert list(stored.parent.iterdir()) == [stored] and list(tmp_path.iterdir()) == [good.path]


def test_many_logs_are_listed_in_order(virtual, stored):
    for number in range(9950, 10050):
        stored.with_name(f"log-{number}-00000000.rbx").touch()
    with connect(virtual.port) as box:
        numbers = [int(log.name.split("-")[1]) for log in logs.list_logs(box)]
        assert numbers == [7, *range(9950, 10050)]
        assert start_log(box).name.startswith("log-10050-")


def test_names_from_the_box_never_become_paths(tmp_path, virtual, monkeypatch):
    listed = [["../" + NAME, 5], [NAME + "\n", 5], [7, 5], [NAME, -1]]
    with connect(virtual.port) as box:
        request = box.connection.request
        monkeypatch.setattr(
            box.connection,
            "request",
            lambda name, **given: listed[given["skip"] :] if name == "log_list" else request(name),
        )
        with pytest.warns(RakeboxWarning, match="not a log"):
            assert logs.list_logs(box) == []
        with pytest.raises(RakeboxError, match="not a log"):
            logs.fetch_log(box, logs.BoxLog("../" + NAME, 5, False), tmp_path / "in")


def test_mistaken_arguments_are_refused(rakebox, virtual, stored):
    for arguments, told in (
        (["8"], "no log '8'"),
        (["-o", "run.rbx"], "takes a folder"),
        (["--list", "--delete"], "only shows"),
    ):
        assert told in rakebox("download", "--port", virtual.port, *arguments, fails=True).stderr
    assert stored.exists() and not list(Path().iterdir())


def test_the_first_version_of_a_log_and_of_the_power_on_choices_still_open(virtual):
    (log,) = FIXTURE.glob("*.rbx")
    recording = Recording(log)
    assert true_scans(recording) == 4 and recording.tally.ended_cleanly
    virtual.switch_off()
    shutil.copy(FIXTURE / "logging.json", virtual.flash)
    (virtual.flash / "settings.json").write_bytes(recording.files["settings.json"])
    virtual.switch_on()
    with connect(virtual.port) as box:
        state = log_state(box)
    assert (state.running, state.rate_hz, state.average) == (True, 8, 2)
