"""The reader's and writer's options, from the command line."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from support.environment import EXAMPLES

RESULTS = ["pitch_deg", "yaw_deg", "p_total_pa", "speed_m_s"]


@pytest.fixture
def reduced(rakebox):
    rakebox("calibrate", EXAMPLES / "jet-calibration.csv", "-o", "cal.json", "--model", "classic")

    def run(*arguments):
        rakebox("reduce", "cal.json", *arguments, "-o", "out.csv")
        return pd.read_csv("out.csv")

    return run


def test_a_foreign_table_gives_the_clean_result(reduced):
    clean = pd.read_csv(EXAMPLES / "readings.csv")
    foreign = {"Centre": clean.p5, "P2": -clean.p2, "P3": clean.p4, "P4": clean.p3, "P5": clean.p1}
    (pd.DataFrame(foreign) / 100).to_csv("foreign.csv", sep=";", decimal=",", index=False)
    options = "--ports epa --column p1=Centre --negate p2 --input-unit mbar --decimal comma"
    found = reduced("foreign.csv", *options.split(), "--p-ref", "1 atm", "--temperature", "68F")
    np.testing.assert_allclose(found[RESULTS], reduced(EXAMPLES / "readings.csv")[RESULTS])


def test_rows_with_empty_cells_are_flagged_in_place(reduced):
    table = pd.read_csv(EXAMPLES / "readings.csv")
    clean = reduced(EXAMPLES / "readings.csv")
    table.insert(0, "tip", clean.tip.astype(str))
    for row, name in enumerate(["p2", "p_ref", "tip"]):
        table[name] = table[name].mask(table.index == row)
    table.to_csv("gaps.csv", index=False)
    found = reduced("gaps.csv")
    assert found["flags"][:3].tolist() == ["missing_value"] * 3
    assert found.speed_m_s[:3].isna().all()
    pd.testing.assert_frame_equal(found[RESULTS][3:], clean[RESULTS][3:])
    assert found.station.tolist() == table.station.tolist()


def test_a_column_needs_a_name_and_a_header(rakebox):
    result = rakebox("calibrate", "in.csv", "-o", "cal.json", "--column", "p1", fails=True)
    assert "p1='Port A'" in result.stderr


def test_a_reference_in_a_gauge_unit_is_refused(rakebox):
    result = rakebox("calibrate", "in.csv", "-o", "cal.json", "--p-ref", "15 psig", fails=True)
    assert "must be absolute" in result.stderr


def test_a_recording_is_no_calibration_run(rakebox):
    Path("run.csv").write_bytes(b"\xc1\x52")
    result = rakebox("calibrate", "run.csv", "-o", "cal.json", fails=True)
    assert "does not state the flow" in result.stderr
