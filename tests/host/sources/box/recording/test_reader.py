"""Reading the stored sample of the first recording format, whole and damaged."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rakebox import RakeboxError, RakeboxWarning, read_recording
from rakebox.probes.simulated.rake import swirling_flow, swirling_ports
from rakebox.sources.box.recording.reader import Recording
from rakebox.sources.box.virtual.box import VirtualBox
from rakebox.sources.opening import connect
from rakecore import framing, messages
from support.environment import FIXTURES
from support.rakes import rake_calibration, rake_settings

# Twenty scans of the simulated two-tip rake in its swirling flow.
SAMPLE = FIXTURES / "recording-v1" / "run.rbx"


def frames():
    return [
        bytes(framing.encode(*pair[::-1])) for pair in framing.Deframer().feed(SAMPLE.read_bytes())
    ]


def read(tmp_path, content):
    (tmp_path / "run.rbx").write_bytes(content)
    recording = Recording(tmp_path / "run.rbx")
    return [number for scans in recording for number in scans.number.tolist()], recording.tally


def test_the_sample_gives_the_flow_that_it_was_made_in():
    table = read_recording(SAMPLE)
    assert table["tip"].tolist() == ["1", "2"] * 20
    ports = table[[f"p{port}_pa" for port in range(1, 6)]]
    np.testing.assert_allclose(ports, swirling_ports(2)[:20].reshape(-1, 5), atol=0.08)
    np.testing.assert_allclose(table["yaw_deg"], swirling_flow(2)[1][:20].ravel(), atol=0.3)


def test_the_calibration_image_in_the_sample_still_works_on_the_box():
    recording = Recording(SAMPLE)
    (then,) = recording
    with VirtualBox(rake_settings(2)) as virtual, connect(virtual.port) as box:
        virtual.air.set_ports(swirling_ports(2))
        box.write_file(messages.CALIBRATION_FILE, bytes(recording.files[messages.CALIBRATION_FILE]))
        now = box.measure(0.2)
    np.testing.assert_allclose(now.flow(1).velocity_m_s, then.flow(1).velocity_m_s, atol=0.005)


def test_a_file_cut_anywhere_is_read_up_to_its_last_whole_scan(tmp_path):
    *heading, end = frames()
    scan_bytes, whole = len(heading[-1]), b"".join(heading)
    for cut in range(0, 3 * scan_bytes, 7):
        numbers, tally = read(tmp_path, whole[: len(whole) - cut])
        assert numbers == list(range(20 + -cut // scan_bytes))
        assert not (tally.ended_cleanly or tally.lost_scans or tally.damaged_bytes)
    assert read(tmp_path, whole + end)[1].shortfalls() == []


def test_damaged_and_missing_scans_are_counted_even_at_the_end(tmp_path):
    parts = frames()
    parts[-10] = parts[-10][:30] + b"??" + parts[-10][32:]
    del parts[-2]
    numbers, tally = read(tmp_path, b"".join(parts))
    assert set(range(20)) - set(numbers) == {11, 19}
    assert tally.lost_scans == 2 and tally.damaged_bytes
    with pytest.warns(RakeboxWarning) as caught:
        read_recording(tmp_path / "run.rbx")
    assert any("2 of 20 scans were lost" in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not a recording"),
        (b"p1,p2\n1,2\n", "not a recording"),
        (messages.message_frame("recording", {"version": 2}), "Upgrade rakebox"),
        (messages.message_frame("recording", 5), "not consistent"),
    ],
)
def test_other_files_are_refused(tmp_path, content, message):
    with pytest.raises(RakeboxError, match=message):
        read(tmp_path, content)


def test_scans_are_never_read_without_their_heading(tmp_path):
    parts = frames()
    numbers, tally = read(tmp_path, b"".join(parts[:-1] + parts[-21:]))
    assert numbers == list(range(20)) and tally.lost_scans == 20
    assert read(tmp_path, b"".join(parts[:-22] + parts[-21:]))[0] == []
    with pytest.raises(RakeboxError, match="heading of its scans is damaged"):
        read_recording(tmp_path / "run.rbx")
    with pytest.raises(RakeboxError, match=r"settings file in .* is damaged"):
        read(tmp_path, b"".join(parts[:1] + parts[2:]))


def test_a_real_boxs_stated_gas_is_announced_and_can_be_replaced(rakebox):
    Path("run.rbx").write_bytes(
        b"".join(
            framing.encode(payload.replace(b"simulated\xc3", b"simulated\xc2"))
            for _, payload in framing.Deframer().feed(SAMPLE.read_bytes())
        )
    )
    rake_calibration(2).save("cal.json")
    exported = rakebox("export", "run.rbx", "-o", "box.csv").stderr
    assert "assuming 101325 Pa" in exported and "assuming 20 °C" in exported
    hot = rakebox("reduce", "cal.json", "run.rbx", "--temperature", "586.3 K", "-o", "hot.csv")
    assert "assuming 101325 Pa" in hot.stderr and "°C" not in hot.stderr
    ratio = pd.read_csv("hot.csv")["speed_m_s"] / pd.read_csv("box.csv")["speed_m_s"]
    np.testing.assert_allclose(ratio, 2**0.5, rtol=1e-3)
