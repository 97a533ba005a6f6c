import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from rakebox.measurement import TransducerFigures
from rakebox.probes.multihole.calibration import load_calibration
from rakebox.sources.inputs import FileSource
from rakebox.workflows.calibrate import calibrate
from support.environment import EXAMPLES

READINGS = EXAMPLES / "readings.csv"


@pytest.fixture(scope="module")
def calibration(tmp_path_factory):
    path = tmp_path_factory.mktemp("example") / "probe.json"
    calibrate(EXAMPLES / "jet-calibration.csv").save(path)
    return path


@pytest.fixture
def reduced(rakebox, calibration):
    def run(*options, source=READINGS):
        result = rakebox("reduce", calibration, source, "-o", "out.csv", *options)
        return pd.read_csv("out.csv"), result

    return run


def test_reduce_adds_half_widths_and_says_once_what_they_leave_out(reduced):
    plain, _ = reduced()
    table, result = reduced("--uncertainty")
    assert not plain.filter(like="u95").columns.size
    assert table[plain.columns].equals(plain)
    for name in ("pitch_deg", "yaw_deg", "p_total_pa", "p_static_pa", "speed_m_s"):
        assert (table[f"{name}_u95"] > 0).equals(table[name].notna())
    assert result.stderr.count("With no transducer figures") == 1
    assert "zero drift" in result.stderr


def test_a_readings_uncertainty_reaches_total_pressure_whole_near_the_axis(reduced):
    table, result = reduced("--u-pressure", "0.1 kPa")
    assert table["p_total_pa_u95"][0] == approx(196, rel=0.02)
    assert "With no transducer figures" not in result.stderr
    us, _ = reduced("--u-pressure", "100", "--units", "us")
    assert us["p_total_inh2o_u95"][0] == approx(196 / 249.089, rel=0.02)


def test_a_recordings_transducers_count_unless_others_are_given(reduced, monkeypatch):
    own = {"probe": (TransducerFigures(noise_pa=40, samples_averaged=4),) * 5}
    read = FileSource.samples
    monkeypatch.setattr(
        FileSource, "samples", lambda self: (replace(r, transducers=own) for r in read(self))
    )
    for options, expected in (
        (["--uncertainty"], 20),
        (["--u-pressure", "50"], 50),
        (["--zero-drift", 15 * np.sqrt(3)], 25),
    ):
        assert reduced(*options)[0]["p_total_pa_u95"][0] == approx(1.96 * expected, rel=0.02)


def test_reduce_counts_flagged_rows_and_keeps_those_without_a_tip(reduced):
    rows = ["probe,72,58,56,68,300", "probe,0,0,0,0,0", "probe,0,0,0,0,0", ",72,58,56,68,300"]
    Path("in.csv").write_text("\n".join(["tip,p1,p2,p3,p4,p5", *rows]))
    table, result = reduced("--uncertainty", "--json", source="in.csv")
    assert table["flags"].fillna("").tolist() == ["", "no_flow", "no_flow", "missing_value"]
    assert table["yaw_deg_u95"].isna().tolist() == [False, True, True, True]
    assert "3 of 4 rows are flagged: 2 no_flow, 1 missing_value" in result.stderr
    counts = {"no_flow": 2, "missing_value": 1}
    shown = json.loads(result.stdout)
    assert (shown["rows"], shown["flagged_rows"], shown["flags"]) == (4, 3, counts)
    assert any("leave out" in doubt for doubt in shown["doubts"])


@pytest.mark.parametrize("value", ["-1.5", "nan", "inf"])
@pytest.mark.parametrize("option", ["--u-pressure", "--u-temperature", "--percent-of-reading"])
def test_impossible_uncertainties_are_refused_by_value(rakebox, calibration, option, value):
    for command in (["reduce", calibration, READINGS, "-o", "out.csv"], ["plan", "--speed", 9]):
        message = rakebox(*command, option, value, fails=True).stderr
        assert option in message and value in message
    assert not Path("out.csv").exists()


def test_the_rigs_figures_travel_in_the_calibration_file(rakebox):
    source = EXAMPLES / "jet-calibration.csv"
    rakebox("calibrate", source, "-o", "c.json", "--u-cal-datum", 2, "--u-cal-pressure", 0.3)
    assert load_calibration("c.json").tip().rig.u_pressure_pa == 0.3
    rakebox("reduce", "c.json", READINGS, "-o", "out.csv", "--uncertainty")
    assert pd.read_csv("out.csv")["yaw_deg_u95"][0] == approx(3.92, rel=0.01)
    assert (
        "-2" in rakebox("calibrate", source, "-o", "d.json", "--u-cal-angle=-2", fails=True).stderr
    )


def test_the_budget_as_json_with_maps_and_monte_carlo(rakebox, calibration):
    flow = ["--pitch", 4, "--yaw", -6, "--speed", "70 ft/s", "--u-pressure", 5]
    more = ["--maps", "maps.csv", "--monte-carlo", 40, "--json"]
    found = json.loads(rakebox("uncertainty", calibration, *flow, *more).stdout)
    yaw = found["results"]["yaw_deg"]
    assert yaw["value"] == approx(-6, abs=1e-3)
    assert found["results"]["speed_m_s"]["value"] == approx(21.336, abs=1e-3)
    assert yaw["u"] == approx(np.hypot(yaw["u_random"], yaw["u_systematic"]))
    assert sum(term["share_percent"] for term in yaw["terms"].values()) == approx(100)
    assert found["attack_first"] == "noise"
    simulated = found["monte_carlo"]["results"]["yaw_deg"]["u_simulated"]
    assert simulated == approx(yaw["u_random"], rel=0.15)
    maps = pd.read_csv("maps.csv")
    nearest = maps.loc[np.hypot(maps["pitch_deg"] - 4, maps["yaw_deg"] + 6).idxmin()]
    assert nearest["yaw_deg_u95"] == approx(yaw["u95"], rel=0.05)
    assert nearest["f_exp"] == approx(found["influence"]["f_exp"], rel=0.05)


def test_the_budget_as_text_with_a_picture(rakebox, calibration):
    options = ["--u-mounting", 1, "--maps", "maps.png", "--monte-carlo", 20]
    text = rakebox("uncertainty", calibration, *options).stdout
    assert "Largest contribution: mounting" in text and "20 refits" in text
    assert Path("maps.png").read_bytes().startswith(b"\x89PNG")


def planned(rakebox, *options):
    return json.loads(rakebox("plan", "--json", "--grid-step", 6, *options).stdout)


def test_a_plan_shows_that_too_wide_a_range_spoils_slow_flow(rakebox):
    suited, wide = (planned(rakebox, "--speed", 10, *more) for more in ([], ["--range", 2500]))
    assert suited["dynamic_pressure_pa"] == approx(1.204 * 10**2 / 2, rel=0.002)
    assert suited["transducer"]["span_pa"] == 250
    assert wide["attack_first"] == "percent_of_span"
    ratio = wide["results"]["yaw_deg"]["u95"] / suited["results"]["yaw_deg"]["u95"]
    assert ratio == approx(20, rel=0.1)


def test_a_plan_follows_the_port_angle_and_the_grid(rakebox):
    def term(name, *options):
        found = planned(rakebox, "--speed", 20, "--model", "classic", "--range", 500, *options)
        return found["results"]["yaw_deg"]["terms"][name]["u"]

    # The paper: f_exp = 0.5 / sin ψ on the axis, shared between pitch and yaw. q is 241 Pa.
    on_axis = ["--pitch", 0, "--yaw", 0, "--grid-limit", 12, "--noise", 2.41]
    for angle in (25, 45):
        expected = np.degrees(0.01 * 0.5 / np.sin(np.radians(angle)) / np.sqrt(2))
        assert term("noise", "--port-angle", angle, *on_axis) == approx(expected, rel=0.05)
    assert term("calibration_angles", "--grid-step", 3) < 0.7 * term("calibration_angles")


def test_a_plan_warns_of_saturation_and_refuses_what_it_cannot_judge(rakebox):
    result = rakebox("plan", "--speed", 40, "--range", 250, "--grid-step", 8)
    assert "would saturate" in result.stderr and "simulated" in result.stdout
    assert "--speed" in rakebox("plan", fails=True).stderr
    assert (
        "step in degrees is 20"
        in rakebox("plan", "--speed", 9, "--grid-step", 20, fails=True).stderr
    )


def test_plain_commands_load_no_analysis_or_plotting():
    code = "import sys, rakebox.cli.reduce, rakebox.cli.calibrate; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"matplotlib", "jinja2", "rakebox.probes.multihole.uncertainty.tip"} & set(
        loaded.stdout.split()
    )
