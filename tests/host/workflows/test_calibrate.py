"""`calibrate` as a command and as a function, and the file that it writes."""

import hashlib
import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from rakebox import RakeboxError, RakeboxWarning, ReadOptions, calibrate, load_calibration
from rakebox.probes.simulated.probe import SimulatedProbe

PROBE = SimulatedProbe.manufactured(1)
TABLE = PROBE.calibration_table(20, 4)


@pytest.fixture
def fit(tmp_path):
    def run(table, **options):
        table.to_csv(tmp_path / "run.csv", index=False)
        return calibrate(tmp_path / "run.csv", model="classic", options=ReadOptions(**options))

    return run


def test_files_are_grouped_by_tip_and_named_by_hash(rakebox, tmp_path):
    pd.concat([TABLE.assign(tip="t10"), TABLE.assign(tip="t2")]).to_csv("slow.csv", index=False)
    PROBE.calibration_table(20, 4, 900).assign(tip="t2").to_csv("fast.csv", index=False)
    result = rakebox("calibrate", "slow.csv", "fast.csv", "-o", "cal.json", "--model", "classic")
    assert result.stderr == ""

    stored = json.loads((tmp_path / "cal.json").read_text())
    assert (stored["format"], stored["version"]) == ("rakebox-calibration", 1)
    assert stored["sources"] == [
        {"name": name, "sha256": hashlib.sha256((tmp_path / name).read_bytes()).hexdigest()}
        for name in ("slow.csv", "fast.csv")
    ]
    assert [(tip["name"], tip["fit"]["rows"]) for tip in stored["tips"]] == [
        ("t2", 242),
        ("t10", 121),
    ]
    assert f"{stored['tips'][1]['fit']['direction_deg']:.3f}°" in result.stdout


def test_test_rows_measure_the_fit_and_do_not_shape_it(rakebox):
    tests = PROBE.calibration_table(15, 10).assign(test_row=1)
    pd.concat([TABLE, tests.assign(yaw=tests.yaw + 0.7)]).to_csv("with.csv", index=False)
    TABLE.to_csv("without.csv", index=False)
    with_tests, without = (
        json.loads(
            rakebox("calibrate", name, "-o", "c.json", "--model", "classic", "--json").stdout
        )
        for name in ("with.csv", "without.csv")
    )
    assert with_tests["identity"] == without["identity"]
    assert with_tests["tips"][0]["test"]["direction_deg"] == approx(0.7, abs=0.1)
    assert without["tips"][0]["test"] is None


def test_each_angle_system_gives_the_same_calibration(fit):
    pitch, yaw = np.radians([TABLE.pitch, TABLE.yaw])
    u, v, w = np.cos(pitch) * np.cos(yaw), np.cos(pitch) * np.sin(yaw), np.sin(pitch)
    yaw_pitch = TABLE.assign(pitch=np.degrees(np.arctan2(w, u)), yaw=np.degrees(np.arcsin(v)))
    cone_roll = TABLE.drop(columns=["pitch", "yaw"]).assign(
        cone=np.degrees(np.arccos(u)), roll=np.degrees(np.arctan2(w, v))
    )
    expected = approx(fit(TABLE).tip().model.c, abs=1e-9)
    assert fit(yaw_pitch, angles="yaw-pitch").tip().model.c == expected
    assert fit(cone_roll, angles="cone-roll").tip().model.c == expected


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ("yaw == 0", "sweep pitch alone"),
        ("pitch == 4", "sweep yaw alone"),
        ("pitch == 0 or yaw == 0", "both together is unknown"),
        ("abs(pitch) == 8", "only two pitch angles"),
        ("pitch in [-20, 0, 20] and yaw in [-20, -8, 0, 8, 20]", "Too few points: 15"),
    ],
)
def test_a_grid_that_cannot_hold_a_fit_is_refused_with_the_reason(fit, rows, reason):
    with pytest.raises(RakeboxError, match=f"Tip probe: .*{reason}"):
        fit(pd.concat([TABLE.query(rows)] * 3))


def test_a_diagonal_sweep_is_refused(fit):
    with pytest.raises(RakeboxError, match="on one line"):
        fit(PROBE.calibration_table(20, 2).query("pitch == yaw"))


def test_a_poor_fit_is_announced(fit):
    with pytest.warns(RakeboxWarning, match="misses its own rows.*model='precise'"):
        fit(SimulatedProbe(port_angles_deg=(25, 55, 60, 35)).calibration_table(20, 4))


def test_a_refusal_keeps_the_earlier_file_and_the_input(rakebox, tmp_path):
    TABLE.query("yaw == 0").to_csv("sweep.csv", index=False)
    (tmp_path / "cal.json").write_text("earlier")
    assert (
        "5 pitch by 5 yaw" in rakebox("calibrate", "sweep.csv", "-o", "cal.json", fails=True).stderr
    )
    assert (tmp_path / "cal.json").read_text() == "earlier"
    assert (
        "also an input" in rakebox("calibrate", "sweep.csv", "-o", "sweep.csv", fails=True).stderr
    )


def test_bad_arguments_are_refused():
    with pytest.raises(RakeboxError, match="no model 'best'"):
        calibrate("run.csv", model="best")
    with pytest.raises(RakeboxError, match="No file was given"):
        calibrate([])


def test_a_saved_calibration_opens_unchanged(fit, tmp_path):
    calibration = fit(TABLE, tip="µ 1")
    calibration.save(tmp_path / "cal.json")
    loaded = load_calibration(tmp_path / "cal.json")
    assert loaded.tip("µ 1").model == calibration.tip().model
    assert loaded.identity == calibration.identity


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version":1', '"version":2', "Upgrade rakebox"),
        ("rakebox-calibration", "other", "not a calibration file"),
        ('"c":[', '"c":[1,', r"model\.c"),
        ('"yaw_deg":0.0', '"yaw_deg":NaN', r"mounting\.yaw_deg"),
        ('"yaw_deg"', '"yaw"', r"mounting\.yaw"),
        ('"tips":[', '"tips":', "not valid JSON"),
    ],
)
def test_a_damaged_calibration_is_refused(fit, tmp_path, old, new, message):
    (tmp_path / "cal.json").write_text(fit(TABLE).model_dump_json().replace(old, new))
    with pytest.raises(RakeboxError, match=message):
        load_calibration(tmp_path / "cal.json")
