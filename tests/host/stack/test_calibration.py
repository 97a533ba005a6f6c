import json

import numpy as np
import pytest

from benchmarks.stack import gaps_from_own_rows
from rakebox.base import RakeboxError
from rakebox.probes.simulated.probe import SimulatedProbe
from rakebox.stack.probe.calibrate import calibrate_probe
from support.stacks import calibrated, nulled_sheet


def failed(calibration):
    return {verdict.section.split("§")[1] for verdict in calibration.verdicts if verdict.failed}


def test_curves_average_replicates_and_then_speeds(tmp_path):
    sheet = nulled_sheet(lambda pitch, speed, again: 1 + 0.01 * again + 0.02 * (speed > 20))
    found = calibrated(tmp_path, sheet.assign(angle=np.repeat([1.0, 2, 3, 6], 9)))
    assert found.curves.f2 == pytest.approx(1.015)
    assert found.curves.f1 == pytest.approx(np.arange(-20, 21, 5) / 20)
    assert found.scribe_offset_deg == pytest.approx(3, abs=0.01)
    assert found.curves.at_standard_speeds
    assert not failed(found)


def test_a_scribe_line_opposite_the_impact_port(tmp_path):
    found = calibrated(tmp_path, nulled_sheet().assign(angle=np.repeat([179.0, -179] * 2, 9)))
    assert abs(found.scribe_offset_deg) == pytest.approx(180)


@pytest.mark.parametrize(
    ("apart", "replicates", "passes"),
    [(0, 1, 0), (1.9, 2, 1), (2.1, 2, 0), (2.1, 3, 1), (5.1, 5, 0), (5.1, 6, 1)],
)
def test_replicate_rule(tmp_path, apart, replicates, passes):
    def f2(pitch, speed, again):
        return 1 + apart / 100 * (again == 1 and pitch == 10)

    found = calibrated(tmp_path, nulled_sheet(f2, replicates=replicates))
    assert ("10.6.13" not in failed(found)) == passes


@pytest.mark.parametrize(
    ("where", "apart", "passes"), [(15, 2.9, 1), (15, 3.1, 0), (-20, 4.9, 1), (-20, 5.1, 0)]
)
def test_two_speed_rule(tmp_path, where, apart, passes):
    sheet = nulled_sheet(lambda pitch, speed, _: 1 + apart / 100 * (speed > 20 and pitch == where))
    assert failed(calibrated(tmp_path, sheet)) == (set() if passes else {"10.6.16"})


@pytest.mark.parametrize("kept", ["abs(pitch) <= 10", "pitch > -20", "pitch % 10 == 0"])
def test_pitch_range_rule(tmp_path, kept):
    assert failed(calibrated(tmp_path, nulled_sheet().query(kept))) == {"10.6.11"}


def test_nominal_speeds_are_good_to_5_ft_s(tmp_path):
    assert calibrated(tmp_path, nulled_sheet(speeds=(19.7, 27.4))).curves.at_standard_speeds
    assert not calibrated(tmp_path, nulled_sheet(speeds=(20, 27.4))).curves.at_standard_speeds
    chosen = calibrated(tmp_path, nulled_sheet(speeds=(8, 12, 18, 27)), speeds_m_s=(8, 12))
    assert chosen.curves.speeds_m_s == pytest.approx((8, 12), abs=0.02)


def test_pitot_readings_before_and_after_each_replicate_serve(tmp_path):
    sheet = nulled_sheet()
    sheet.loc[sheet.pitch.abs() < 20, "dp_std"] = np.nan
    assert calibrated(tmp_path, sheet).curves.f2 == pytest.approx(1)
    sheet.loc[8, "dp_std"] *= 1.025
    with pytest.raises(RakeboxError, match=r"line 3: .*10\.6\.15"):
        calibrated(tmp_path, sheet)


@pytest.mark.parametrize(
    ("column", "value", "said"),
    [
        ("dp12", -3, "line 6, column 'dp12'"),
        ("dp45", np.nan, "line 6, column 'dp45'"),
        ("dp45", 900, "F1 turns back after 0°"),
        ("dp23", 40, "line 6: the probe is not at its yaw null"),
        ("barometer", 29.9, "line 6, column 'barometer'"),
        ("nominal_speed", 25, "line 6: the tunnel ran at 18.3 m/s"),
    ],
)
def test_impossible_rows_are_named(tmp_path, column, value, said):
    sheet = nulled_sheet().assign(dp23=0.0, nominal_speed=np.repeat([18.3, 27.4], 18))
    sheet.loc[4, column] = value
    with pytest.raises(RakeboxError, match=said):
        calibrated(tmp_path, sheet)


def test_one_file_twice_is_no_replicate(tmp_path):
    nulled_sheet(replicates=1).to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(RakeboxError, match="given twice"):
        calibrate_probe([tmp_path / "a.csv"] * 2)


def test_a_jet_grid_gives_the_factors_of_the_head_itself(tmp_path):
    head = SimulatedProbe(misalignment_deg=(0, 0, 1.5))
    found = calibrated(tmp_path, head.calibration_table())
    p1, p2, p3, _, p5 = head.ports(found.curves.pitch_deg, 1.5, 1.0).T
    assert found.curves.f1 == pytest.approx((p3 - p1) / (p5 - p2), abs=1e-3)
    assert found.curves.f2 == pytest.approx((p5 - p2) ** -0.5, rel=1e-3)
    assert found.scribe_offset_deg == pytest.approx(-1.5, abs=0.01)


@pytest.mark.parametrize(
    "name",
    [
        "nasa-rake/16328-1_M050.pcf",
        "nasa-rake/16328-7_M100.pcf",
        "makani/15239-3_M072.pcf",
        "makani/17261-3_M116.pcf",
    ],
)
def test_measured_probes_give_the_factors_that_their_rows_imply(measured_data, name):
    pitch_deg, f2_percent = gaps_from_own_rows(measured_data / name)
    assert pitch_deg < 0.15
    assert f2_percent < 0.5


def test_two_probes_are_not_mixed(measured_data):
    with pytest.raises(RakeboxError, match="tips 15239-3, 17261-3"):
        calibrate_probe(sorted((measured_data / "makani").glob("*M045.pcf")))


def test_command_in_us_units_says_when_a_calibration_fails(rakebox, tmp_path):
    sheet = nulled_sheet(lambda pitch, speed, _: 1.04 if speed > 20 else 1)
    sheet[["dp12", "dp45", "dp_std"]] /= 249.089
    sheet.assign(temperature=68, barometer=29.92).to_csv(tmp_path / "t.csv", index=False)
    options = ("--units", "us", "--name", "<b>7", "--report", "c.html", "--json")
    result = rakebox("stack", "calibrate", "t.csv", "-o", "p.json", *options)
    found, page = json.loads(result.stdout), (tmp_path / "c.html").read_text(encoding="utf-8")
    assert not found["meets_method_2f"]
    assert found["points"][0]["speed_ft_s"] == pytest.approx(60, abs=0.1)
    assert "does not meet Method 2F" in result.stderr
    assert "does not meet Method 2F" in page.split('new-page"')[0]
    assert "&lt;b&gt;7" in page
