"""`zero`, `span` and `status` on a virtual box."""

import json
import time

import numpy as np
import pytest

from rakebox.base import RakeboxError, RakeboxWarning
from rakebox.probes.simulated.rake import rake_probes
from rakebox.sources.box.adjustments import parse_adjustments
from rakebox.sources.box.log_control import start_log, stop_log
from rakebox.sources.box.span import clear_span, span_box
from rakebox.sources.box.status import box_status
from rakebox.sources.box.virtual.air import SENSOR_LAG_S
from rakebox.sources.box.virtual.box import VirtualBox
from rakebox.sources.box.zero import zero_box
from rakebox.sources.opening import connect
from rakecore import flags
from rakecore.messages import ADJUSTMENTS_FILE
from support.environment import FIXTURES
from support.rakes import assert_agree, host_flow, rake_calibration
from support.wirings import hsc, probe_settings

SAMPLE = FIXTURES / "adjustments-v1/adjustments.json"
OFFSETS = {0: 12.0, 1: -7.0, 2: 3.0, 3: 9.0, 4: 5.0, 5: -4.0}
FLOW = rake_probes(1)[0].ports(5, -8, 400)
QUICK = ("--seconds", 0.5)


@pytest.fixture
def virtual():
    with VirtualBox(probe_settings()) as started:
        started.air.set_flaws(noise_pa=0.2, offsets_pa=OFFSETS)
        yield started


@pytest.fixture
def box(virtual):
    with connect(virtual.port) as connected:
        yield connected


def mean_pressures(box):
    return box.measure(0.2).channel_pressures_pa.mean(axis=0)


def test_a_zero_outlasts_a_power_cut_and_the_next_reports_the_drift(rakebox, virtual):
    first = json.loads(rakebox("zero", "--port", virtual.port, *QUICK, "--json").stdout)
    assert first["offsets_pa"] == pytest.approx(list(OFFSETS.values()), abs=0.2)
    assert first["noise_pa"] == pytest.approx([0.2] * 6, abs=0.12)
    assert first["unix_s"] == pytest.approx(time.time(), abs=300) and first["drift_pa"] is None
    assert (first["temperature_k"], first["temperature_source"]) == (293.15, "box")

    virtual.switch_off()
    virtual.air.set_values(box_temperature_k=298.15)
    virtual.switch_on()
    with connect(virtual.port) as box:
        assert mean_pressures(box) == pytest.approx([0] * 6, abs=0.3)
    virtual.air.set_flaws(offsets_pa={**OFFSETS, 1: -3.0})
    result = rakebox("zero", "--port", virtual.port, *QUICK)
    assert "and +5.0 K" in result.stdout
    drift = result.stdout.splitlines()[-2].split()[2:]
    assert list(map(float, drift)) == pytest.approx([0, 4, 0, 0, 0], abs=0.25)
    assert "more than the zero_drift_pa" in result.stderr


def test_moving_air_is_refused_and_nothing_is_stored(virtual, box):
    zero_box(box, seconds=0.5)
    before = box.read_file(ADJUSTMENTS_FILE)
    for scale, words in ((5, "out of range"), (1, "at most 60 Pa"), (0.01, "centre port of tip 1")):
        virtual.air.set_ports(scale * FLOW)
        with pytest.raises(RakeboxError, match=words):
            zero_box(box, seconds=0.5)
    assert box.read_file(ADJUSTMENTS_FILE) == before
    with pytest.warns(RakeboxWarning) as heard:
        assert zero_box(box, seconds=0.5, force=True).forced
    assert "stored although the centre port" in str(heard[0].message)


def test_a_dead_channel_is_left_out_and_remembered(virtual, box):
    virtual.air.set_faults({5: "absent"})
    with pytest.warns(RakeboxWarning, match=r"Not zeroed.*channel 5 \(pitot\)"):
        report = zero_box(box, seconds=0.5)
    assert np.isnan(report.offsets_pa).tolist() == [False] * 5 + [True]
    virtual.air.set_faults({})
    assert box_status(box)["problems"] == [
        "The last zero left out channel 5 (pitot). Run `rakebox zero`."
    ]
    virtual.air.set_faults(dict.fromkeys(range(6), "absent"))
    with pytest.raises(RakeboxError, match="No transducer answers"):
        zero_box(box, seconds=0.5, force=True)


def test_force_leaves_out_a_reading_too_large_for_an_offset():
    gauges = probe_settings(transducers=[hsc(range(6), bus="probe", range_pa=[0, 1000])])
    with VirtualBox(gauges) as virtual, connect(virtual.port) as box:
        virtual.air.set_ports(0.0, {"pitot": 900})
        with pytest.warns(RakeboxWarning):
            zero_box(box, seconds=0.5, force=True)
        assert box.layout.adjustments.zero.skipped_channels == (5,)


def test_neither_is_taken_during_a_log_or_in_no_time(box):
    with pytest.raises(RakeboxError, match="to average, in seconds, is 0"):
        zero_box(box, seconds=0)
    start_log(box)
    with pytest.raises(RakeboxError, match="is logging"):
        zero_box(box)
    stop_log(box)


def test_the_virtual_port_has_still_air(rakebox):
    assert "Zeroed 50 of 50 channels" in rakebox("zero", "--port", "virtual", *QUICK).stdout


def test_span_and_polarity_correct_the_boxs_own_results(rakebox, virtual):
    gains, port = np.array([1.03, -1.0, 0.98, -0.96, 1.01]), ("--port", virtual.port)
    assert "needs a zero" in rakebox("span", *port, "--pressure", 600, fails=True).stderr
    rakebox("zero", *port, *QUICK)
    virtual.air.set_ports(gains * 2.5 * 249.089, {"pitot": -200})
    arguments = ("--pressure", "2.5 inH2O", "--tip", "1", "--standard", "Bench", "--json")
    report = json.loads(rakebox("span", *port, *QUICK, *arguments).stdout)
    assert report["factors"] == pytest.approx(1 / gains, rel=5e-4)
    assert "reversed" in rakebox("span", *port, *QUICK, "--polarity", "--channel", "pitot").stdout
    assert "5 of 6 channels; 3 reversed" in rakebox("status", *port).stdout

    virtual.air.set_ports(np.zeros(5))
    rakebox("zero", *port, *QUICK)  # it keeps the span
    virtual.air.set_ports(gains * FLOW, {"pitot": -200})
    with connect(virtual.port) as box:
        box.upload(calibration := rake_calibration(1))
        assert mean_pressures(box) == pytest.approx([*FLOW[0], 200], abs=0.4)
        scans = box.measure(0.1)
        assert_agree(scans.flow(0), host_flow(calibration, scans, 0))
        clear_span(box, channels=[0, 5])
        span = box.layout.adjustments.span
    assert span.factors[:2] == pytest.approx([1, -1], abs=1e-3) and span.factors[5] == 1
    assert [(point.channels, point.standard) for point in span.points] == [((1, 2, 3, 4), "Bench")]


def test_a_doubtful_span_is_refused(virtual, box):
    zero_box(box, seconds=0.5)
    leaking = np.linspace(605, 595, 50)[:, None, None] * np.ones(5)
    for felt, stated, channels, words in (
        (600, 2.4, None, "2.4 Pa does not suit"),
        (600, float("nan"), None, "does not suit"),
        (600, 600, [6], "channels from 0 to 5"),
        (600, 600, None, r"far from 600 Pa, on channel 5 \(pitot\)"),
        (1200, 1000, [0], "out of range"),
        (leaking, 600, [0], "not steady"),
        (5, None, [0], "too little pressure"),
    ):
        virtual.air.set_ports(felt)
        with pytest.raises(RakeboxError, match=words):
            span_box(box, stated, channels=channels, seconds=0.5)
    assert box.layout.adjustments.span is None


def test_the_stored_sample_opens_on_the_host_and_the_box(virtual, box):
    box.write_file(ADJUSTMENTS_FILE, SAMPLE.read_bytes())
    virtual.air.set_flaws()
    virtual.air.set_ports(np.full(5, 110.0))
    assert mean_pressures(box)[:3] == pytest.approx([102, -112, 110], abs=0.1)
    stored = box.layout.adjustments
    assert (stored.zero.unix_s, stored.zero.skipped_channels) == (1797000000, (5,))
    assert stored.span.points[0].standard == "Bench manometer"


@pytest.mark.parametrize("content", [b"", b"[]", b"\xff", b"[" * 9000, SAMPLE.read_bytes()])
def test_adjustments_that_are_damaged_or_for_other_transducers_count_as_none(content):
    with pytest.warns(RakeboxWarning, match="Take both afresh"):
        assert parse_adjustments(content, 50).zero is None


def test_later_adjustments_are_not_written_over():
    with pytest.raises(RakeboxError, match="Upgrade rakebox"):
        parse_adjustments(b'{"format": "rakebox-adjustments", "version": 2}', 6)


def test_the_sensors_feed_the_boxs_own_speed(virtual, box):
    box.upload(calibration := rake_calibration(1))
    virtual.air.set_flaws()
    virtual.air.set_ports(FLOW)
    cold = box.measure(0.05).flow(0).speed_m_s.mean()
    virtual.air.set_values(p_ref_pa=81060, temperature_k=2 * 293.15)
    deadline = time.monotonic() + 100 * SENSOR_LAG_S
    while (scans := box.measure(0.1)).ambient["temperature_k"][0] < 500 or scans.ambient[
        "p_ref_pa"
    ][0] > 9e4:
        assert time.monotonic() < deadline
    assert scans.flow(0).speed_m_s == pytest.approx(cold * np.sqrt(2 / 0.8), rel=1e-3)
    assert_agree(scans.flow(0), host_flow(calibration, scans, 0))


def test_with_nothing_attached_the_box_starts_and_status_says_what_is_missing(rakebox, virtual):
    virtual.switch_off()
    chips = ("bmp280", "sht4x", "max31856", "adxl355")
    virtual.air.set_faults(dict.fromkeys([*range(6), *chips], "absent"))
    virtual.switch_on()
    printed = rakebox("status", "--port", virtual.port).stdout
    assert "0 of 6 answer" in printed and "missing from all transducers" in printed
    assert all(f"The {chip.upper()} (" in printed for chip in chips)
    status = json.loads(rakebox("status", "--port", virtual.port, "--json").stdout)
    assert status["ambient"]["rotation_deg"] is None
    with connect(virtual.port) as box:
        assert (box.measure(0.05).source_flags(0) & flags.AMBIENT_FAULT).all()
