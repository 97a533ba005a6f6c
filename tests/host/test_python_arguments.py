"""What the public names do with data frames, wrong values and comparisons."""

import inspect
import json
import math
import re

import numpy as np
import pandas as pd
import pytest

import rakebox
from rakebox import RakeboxError, RakeboxWarning
from rakebox.base.schema import read_document
from rakebox.sources.box.settings.file import Settings
from rakebox.stack.probe.file import ProbeCalibration
from support.environment import ROOT

FIXTURES = ROOT / "tests" / "fixtures"
# The example calibration's own row at -20° pitch and -10° yaw.
PORTS = {"p1": 106.23, "p2": -17.37, "p3": -41.86, "p4": 55.85, "p5": 113.9}
SHUFFLED = {name: PORTS[name] for name in ("p1", "p4", "p3", "p2", "p5")}


@pytest.fixture(scope="module")
def calibration():
    return rakebox.calibrate(ROOT / "examples" / "jet-calibration.csv", model="classic")


def angles(calibration, ports):
    flow = rakebox.reduce_pressures(calibration.tip(), ports, p_ref_pa=101325, temperature_k=293)
    return flow.pitch_deg[0], flow.yaw_deg[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "ports",
    [
        SHUFFLED,
        {name: [value] * 5 for name, value in SHUFFLED.items()},
        pd.Series(SHUFFLED),
        pd.DataFrame([SHUFFLED]),
        pd.DataFrame([SHUFFLED] * 5).add_suffix("_pa").assign(station="A", p_ref_pa=1e5),
        pd.DataFrame([SHUFFLED]).rename(columns=lambda name: f"{name.upper()} [Pa]"),
        pd.DataFrame([SHUFFLED]).to_records(index=False),
        pd.DataFrame([list(PORTS.values())]),
    ],
)
def test_pressures_are_read_by_their_labels(calibration, ports):
    assert angles(calibration, ports) == pytest.approx((-20, -10), abs=0.5)


def test_other_labels_are_read_by_their_order_with_a_warning(calibration):
    frame = pd.DataFrame([list(PORTS.values())], columns=list("abcde"))
    with pytest.warns(RakeboxWarning, match="by their order"):
        assert angles(calibration, frame) == pytest.approx((-20, -10), abs=0.5)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (pd.DataFrame([PORTS]).drop(columns="p3"), "no columns for p3"),
        (pd.DataFrame([PORTS]).assign(p2_pa=0), "2 columns for p2"),
        (pd.DataFrame([PORTS]).add_suffix("_kpa"), "not in Pa"),
        (pd.DataFrame([PORTS]).assign(p4="open"), "as numbers"),
    ],
)
def test_labels_that_leave_a_doubt_are_refused(calibration, frame, message):
    with pytest.raises(RakeboxError, match=message):
        angles(calibration, frame)


def test_a_data_frame_in_place_of_a_file_is_told_the_remedy(calibration):
    frame = pd.DataFrame([PORTS])
    for call in (
        lambda: rakebox.reduce(calibration, frame),
        lambda: rakebox.reduce(calibration, [frame]),
        lambda: rakebox.mount(calibration, frame, u_angle_deg=0.1),
        lambda: rakebox.calibrate(frame),
        lambda: rakebox.load_calibration(frame),
    ):
        with pytest.raises(RakeboxError, match="to_csv"):
            call()


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf])
@pytest.mark.parametrize(
    "name",
    ["Timing", "ReadOptions", "Gas", "PneumaticGas", "InputUncertainties", "TransducerFigures"],
)
def test_options_refuse_numbers_that_are_not_finite(name, value):
    options = getattr(rakebox, name)
    fields = inspect.signature(options).parameters
    is_number = re.compile(r"(?!.*Mapping).*\bfloat\b")
    numeric = [key for key, each in fields.items() if is_number.match(str(each.annotation))]
    assert numeric
    for key in numeric:
        with pytest.raises(RakeboxError, match=str(value) + "|finite"):
            options(**{key: value})


@pytest.mark.parametrize("caught", [RakeboxError, ValueError])
def test_a_record_with_a_wrong_value_raises_either_error(caught):
    with pytest.raises(caught, match="CapturePlan: there must be one total pressure for each"):
        rakebox.CapturePlan(first_deg=[0], second_deg=[5], speeds_m_s=[10, 20], p_total_pa=[400])


def test_the_fault_of_a_nested_record_keeps_its_place(calibration):
    content = json.loads(calibration.model_dump_json())
    content["tips"][0]["mounting"]["yaw_deg"] = "left"
    with pytest.raises(RakeboxError, match=r"^Calibration: tips\.0\.mounting\.yaw_deg: "):
        rakebox.Calibration(**content)


@pytest.mark.parametrize(
    ("name", "document"),
    [
        ("calibration-v1/classic.json", rakebox.Calibration),
        ("calibration-v1/precise.json", rakebox.Calibration),
        ("stack-probe-v1/probe.json", ProbeCalibration),
        ("settings-v1/box.json", Settings),
    ],
)
def test_a_document_equals_its_stored_copy(tmp_path, name, document):
    first = read_document(FIXTURES / name, document)
    first.save(tmp_path / "copy.json")
    assert (first == read_document(tmp_path / "copy.json", document)) is True
    assert first != name


def test_one_number_makes_calibrations_unequal(calibration):
    content = json.loads(calibration.model_dump_json())
    assert calibration.identity  # a value that it has cached plays no part
    assert rakebox.Calibration(**content) == calibration
    content["tips"][0]["points"]["ports"][2][7] += 0.01
    assert (rakebox.Calibration(**content) == calibration) is False


def test_save_replaces_only_its_own_kind(calibration, tmp_path):
    probe = json.loads((FIXTURES / "stack-probe-v1" / "probe.json").read_text())
    path, reordered = tmp_path / "probe.json", dict(reversed(probe.items()))
    path.write_text(json.dumps(reordered, indent=400), encoding="utf-16")
    before = path.read_bytes()
    with pytest.raises(RakeboxError, match="is a rakebox stack probe file"):
        calibration.save(path)
    assert path.read_bytes() == before
    read_document(path, ProbeCalibration).save(path)
    assert json.loads(path.read_text())["curves"] == probe["curves"]


@pytest.mark.parametrize("value", [math.nan, math.inf])
def test_nor_are_they_taken_for_an_area_or_a_static_pressure(value):
    with pytest.raises(RakeboxError, match="finite"):
        rakebox.relative_accuracy(ROOT / "examples" / "rata.csv", area_m2=value)
    with pytest.raises(RakeboxError, match="static pressure"):
        rakebox.FreeStream(p_static_pa=value)


def test_a_tip_is_chosen_by_any_integer():
    with rakebox.connect("virtual") as box:
        scans = box.measure(0.05)
        with pytest.raises(RakeboxError, match="rate in Hz is nan"):
            box.measure(0.05, rate_hz=math.nan)
    np.testing.assert_array_equal(scans.ports_pa(np.int64(1)), scans.ports_pa(box.tip_names[1]))
    with pytest.raises(RakeboxError, match=r"no tip 99\. It has: 0 to 9"):
        scans.ports_pa(99)
