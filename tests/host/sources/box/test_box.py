"""The firmware under MicroPython, through the host's API."""

import binascii

import numpy as np
import pytest

from rakebox import RakeboxError
from rakebox.base.errors import RakeboxWarning
from rakebox.measurement.tip_names import assign_tips
from rakebox.probes.simulated.rake import rake_probes, swirling_flow, swirling_ports
from rakebox.sources.box.image import calibration_image
from rakebox.sources.box.virtual.box import VirtualBox
from rakebox.sources.opening import connect
from rakecore import messages
from support.micropython import need_micropython
from support.rakes import MODELS, assert_agree, host_flow, rake_calibration, rake_settings


@pytest.fixture
def virtual():
    need_micropython()
    with VirtualBox(rake_settings(2)) as virtual:
        virtual.air.set_ports(swirling_ports(2))
        yield virtual


@pytest.fixture
def box(virtual):
    with connect(virtual.port) as box:
        box.upload(rake_calibration(2))
        yield box


def flags_seen(box, tip):
    flow = box.measure(0.03).flow(tip)
    assert np.isnan(flow.speed_m_s).all() == np.isnan(flow.yaw_deg).all() == bool(flow.flags.any())
    return set(flow.flag_names)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("tips", "against"), [(16, "reference"), (1, "centre")])
def test_the_box_recovers_a_simulated_flow(model, tips, against):
    calibration = rake_calibration(tips, model)
    with VirtualBox(rake_settings(tips, against=against)) as virtual, connect(virtual.port) as box:
        virtual.air.set_ports(swirling_ports(tips))
        box.upload(calibration)
        scans = box.measure(0.2, rate_hz=200)
    pitch, yaw, _, _ = (quantity[:40, -1] for quantity in swirling_flow(tips))
    flow = scans.flow(tips - 1)
    assert not flow.flags.any()
    assert np.hypot(flow.pitch_deg - pitch, flow.yaw_deg - yaw).max() < 0.4
    assert_agree(flow, host_flow(calibration, scans, tips - 1))


def test_scans_keep_their_beat(box):
    scans = box.measure(0.5, rate_hz=60)
    assert scans.number.tolist() == list(range(30))
    # A busy computer may make a scan late, but never early.
    assert np.all(scans.time_s >= scans.number / 60 - 1e-4)


def test_averaging_happens_before_reduction_and_shrinks_noise(virtual, box):
    virtual.air.set_ports(swirling_ports(2)[0])
    virtual.air.set_flaws(noise_pa=2.0)
    # Slowly, since a box that catches up on a busy computer reads one conversion twice.
    scans = box.measure(4, rate_hz=5, average=16)
    assert np.std(scans.ports_pa(0) - swirling_ports(2)[0, 0]) == pytest.approx(2 / 4, rel=0.25)
    assert_agree(scans.flow(0), host_flow(rake_calibration(2), scans, 0))


def test_still_air_saturation_and_wide_angles_give_flags_and_no_numbers(virtual, box):
    probe = rake_probes(1)[0]
    for ports, expected in (
        (np.full(5, 30.0), "no_flow"),
        (probe.ports(0, 0, 1100), "saturated"),
        (probe.ports(0, 55, 300), "angle_outside_calibration|no_solution"),
        (probe.ports(0, 180, 300) - [0, 0, 0, 0, 20], "angle_outside_calibration|no_solution"),
    ):
        virtual.air.set_ports(ports)
        assert flags_seen(box, 0) == {expected}


@pytest.mark.parametrize("fault", ["absent", "low", "fault"])
def test_a_dead_transducer_flags_its_tip_while_the_other_goes_on(virtual, box, fault):
    virtual.air.set_faults({7: fault})
    assert flags_seen(box, 1) == {"transducer_fault"}
    assert flags_seen(box, 0) == {""}


def test_an_interrupted_upload_leaves_the_earlier_calibration_working(virtual, box):
    def cut_power(share):
        if share > 0.5:
            virtual.switch_off()
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        box.upload(rake_calibration(2, "precise"), progress=cut_power)
    virtual.switch_on()
    box.reconnect()
    assert box.layout.calibration["identity"] == rake_calibration(2).identity
    assert flags_seen(box, 0) == {""}


@pytest.mark.parametrize(
    ("content", "crc_error", "reason"),
    [
        (b"import os", 0, "not a calibration"),
        (calibration_image(rake_calibration(1), ["1"], 9999), 0, "a box with 1 tips"),
        (calibration_image(rake_calibration(1), ["1", None], 9999), 1, "differs from the one sent"),
    ],
    ids=["code", "other rake", "damaged"],
)
def test_a_bad_upload_is_refused_and_changes_nothing(box, content, crc_error, reason):
    request = box.connection.request
    crc = binascii.crc32(content) ^ crc_error
    request("upload_begin", name=messages.CALIBRATION_FILE, size=len(content), crc=crc)
    request("upload_chunk", offset=0, data=content)
    with pytest.raises(RakeboxError, match=reason):
        request("upload_commit")
    assert flags_seen(box, 1) == {""}


def test_an_upload_that_will_not_fit_is_refused_beforehand(virtual, box):
    box.hello["calibration_capacity"] = 4096
    with pytest.raises(RakeboxError, match=r"room for 4,096.*fewer tips"):
        box.upload(rake_calibration(2, "precise"))
    assert not (virtual.flash / "upload.part").exists()


def test_the_box_writes_reads_and_runs_nothing_else(box):
    request = box.connection.request
    for name, arguments in (
        ("upload_begin", {"name": "main.py", "size": 1, "crc": 0}),
        ("read", {"name": "../world.json", "offset": 0}),
        ("__init__", {}),
        ("start", {"rate_hz": "fast"}),
        ("start", {"rate_hz": float("nan")}),
        ("start", {"average": 1000}),
        ("stop", {"surprise": 1}),
    ):
        with pytest.raises(RakeboxError, match="The box refused"):
            request(name, **arguments)
    assert flags_seen(box, 0) == {""}


def test_a_repeated_command_is_answered_but_not_run_again(box):
    connection = box.connection
    first = connection.request("start")
    connection._sequence = (connection._sequence - 1) & 0xFFFF
    assert connection.request("start")["run"] == first["run"]
    assert connection.request("start")["run"] != first["run"]


def test_a_damaged_stored_calibration_is_reported_and_not_used(virtual, box):
    virtual.switch_off()
    stored = virtual.flash / messages.CALIBRATION_FILE
    stored.write_bytes(stored.read_bytes()[:-1] + b"\x55")
    virtual.switch_on()
    box.reconnect()
    assert "rakebox upload" in box.hello["problems"][0]
    assert flags_seen(box, 0) == {"uncalibrated"}


def test_placed_tips_stay_where_they_are(box):
    box.upload(rake_calibration(2), tips=["2", "1"])
    box.upload(rake_calibration(2, "precise"))
    assert box.tip_names == ["2", "1"]


def test_tips_are_matched_by_name_or_else_by_order():
    assert assign_tips(["b", "a"], ["a", "b"]) == ["b", "a"]
    assert assign_tips([None, None, None], ["3"]) == [None, None, "3"]
    assert assign_tips([None, None], ["a", "b"]) == ["a", "b"]
    with pytest.warns(RakeboxWarning, match="taken to sit at position 1"):
        assert assign_tips([None, None], ["probe"]) == ["probe", None]
    with pytest.raises(RakeboxError, match="not the calibration's"):
        assign_tips(["x"], ["a"])
    with pytest.raises(RakeboxError, match="fewer than these 2"):
        assign_tips([None], ["a", "b"], ["a", "b"])
    for positions in (1, 3):
        with pytest.raises(RakeboxError, match="Nothing says where"):
            assign_tips([None] * positions, ["a", "b"])
