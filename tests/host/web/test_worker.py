"""The box's thread and the working folder, with no browser."""

import numpy as np
import pytest

from rakebox.base import RakeboxError
from rakebox.sources.box.link.connection import Connection
from rakebox.sources.box.recording.reader import Recording
from rakebox.sources.box.virtual.box import VirtualBox
from rakebox.sources.opening import connect
from rakebox.web import jobs
from rakebox.web.folder import Folder
from rakebox.web.worker import BoxWorker, Job
from support.live_page import need_nicegui, wait_for
from support.logging_box import ROWS, logging_settings, true_scans
from support.stacks import INCH_WATER

pytestmark = pytest.mark.filterwarnings("ignore:The box has no calibration")


@pytest.fixture
def virtual():
    with VirtualBox(logging_settings()) as virtual:
        virtual.air.set_ports(ROWS[:, None])
        yield virtual


def test_a_recording_has_every_scan_while_the_display_keeps_few(virtual, tmp_path):
    with BoxWorker(virtual.port) as worker:
        wait_for(lambda: worker.status)
        worker.submit(jobs.recording(tmp_path / "run.rbx", rate_hz=200))
        with pytest.raises(RakeboxError, match="busy: Recording run"):
            worker.submit(jobs.zeroing("si"))
        wait_for(lambda: worker.recent.counts[0] > 200)
        assert len(wait_for(worker.recent.latest)) == 50  # a quarter of a second
        assert set(np.diff(wait_for(worker.recent.trace).number)) == {20}  # ten a second
    recording = Recording(tmp_path / "run.rbx")
    assert true_scans(recording) == worker.recent.counts[0]
    assert recording.tally.ended_cleanly
    assert worker.recent.latest() is None


def test_lost_scans_are_counted(virtual, monkeypatch):
    take_scans, seen = Connection.take_scans, []

    def lose_three(connection):
        scans = take_scans(connection)
        kept = [scan for index, scan in enumerate(scans, len(seen)) if index not in (4, 5, 9)]
        seen.extend(scans)
        return kept

    monkeypatch.setattr(Connection, "take_scans", lose_three)
    with BoxWorker(virtual.port) as worker:
        wait_for(lambda: worker.watch() or worker.recent.counts[0] > 20)
    assert worker.recent.counts[1] == 3


def test_traces_break_at_lost_scans_and_hide_flagged_results(virtual):
    need_nicegui()
    from rakebox.web.pages.traces import trace_lines

    frames = []
    with connect(virtual.port) as box, box.stream(scans=8) as stream:
        while not stream.finished:
            frames += stream.read_frames()
    lines = trace_lines(stream.decode(frames[:3] + frames[5:]), "1", "us")
    centre = [value for _, value in lines["p5_pa"]]
    assert centre.pop(3) is None
    assert centre == pytest.approx(ROWS[[0, 1, 2, 5, 6, 7], 4] / INCH_WATER, abs=5e-4)
    assert {value for _, value in lines["speed_m_s"]} == {None}  # it is uncalibrated


def test_the_station_outlives_a_failed_job_and_an_unplugged_box(virtual):
    def fill_the_disk(box, job):
        raise OSError(28, "No space left on device")

    def unplug(box, job):
        box.close()
        box.measure(0.1)

    with BoxWorker(virtual.port) as worker:
        for work, cause in ((fill_the_disk, "No space left"), (unplug, "Check the cable")):
            wait_for(lambda: worker.status)
            job = worker.submit(Job("Trying", work))
            wait_for(job.done.is_set)
            assert cause in job.failure and worker.notices[0].text == job.failure
        wait_for(lambda: worker.problem)
        wait_for(lambda: worker.watch() or worker.recent.latest())


def test_nothing_is_queued_for_an_absent_box(tmp_path):
    with BoxWorker(str(tmp_path / "no-such-port")) as worker:
        assert "Cannot open the port" in wait_for(lambda: worker.problem)
        with pytest.raises(RakeboxError, match="No box is connected"):
            worker.submit(jobs.zeroing("si"))


@pytest.mark.parametrize(
    "name", ["", "..", "../a", "a/b", "a\\b", "C:a", ".a", "nul", "a\0", "é" * 150]
)
def test_a_new_file_needs_a_plain_name(tmp_path, name):
    with pytest.raises(RakeboxError, match="cannot name a file"):
        Folder(tmp_path).new(name, ".rbx")


def test_the_folder_replaces_nothing(tmp_path):
    folder = Folder(tmp_path)
    assert folder.new(" Süd 1.5 ", ".rbx").name == "Süd 1.5.rbx"
    (tmp_path / "a.rbx").symlink_to(tmp_path.parent / "not there yet")
    (tmp_path / "a-2.rbx").touch()
    for name in ("a", "a-2.rbx"):
        with pytest.raises(RakeboxError, match="replaces nothing"):
            folder.new(name, ".rbx")
    assert folder.unused("a", ".rbx").name == "a-3.rbx"
    assert folder.names(".rbx") == ["a-2.rbx"]
