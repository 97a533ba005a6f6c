import re
from dataclasses import replace
from html import unescape
from pathlib import Path

import numpy as np
import pytest

from rakebox.probes.multihole.calibration import load_calibration
from rakebox.probes.simulated.probe import SimulatedProbe
from rakebox.workflows.calibration_report.symmetry import measure_symmetry, paper_series
from support import probe_rows

LOPSIDED = SimulatedProbe(port_angles_deg=(36, 55, 48, 33))
NAME = "<b>$1$</b>"


@pytest.mark.parametrize(
    ("probe", "holds"),
    [(SimulatedProbe(misalignment_deg=(4, 2, -3), noise_pa=0.3), True), (LOPSIDED, False)],
)
def test_symmetry_is_judged_apart_from_alignment(probe, holds):
    assert measure_symmetry(*paper_series(probe_rows.grid(probe, 20, 9))).holds == holds


def test_symmetry_is_not_judged_on_few_rows():
    assert measure_symmetry(*paper_series(probe_rows.grid(LOPSIDED, 20, 5))) is None


@pytest.mark.parametrize(("model", "limit"), [("classic", 20), ("precise", 44)])
def test_the_report_is_whole_and_self_contained(rakebox, model, limit):
    probe = replace(LOPSIDED, noise_pa=0.2)
    table = probe.calibration_table(limit, 4, random=np.random.default_rng(0)).assign(tip=NAME)
    table.loc[5, "p2"] = np.nan
    table.to_csv("jet.csv", index=False)
    rakebox("calibrate", "jet.csv", "-o", "c.json", "--model", model, "--report", "r.html")
    page = Path("r.html").read_text(encoding="utf-8")
    calibration = load_calibration("c.json")

    assert NAME not in page and NAME in unescape(page)
    assert all(link.startswith(("data:", "#")) for link in re.findall('(?:src|href)="(.*?)"', page))
    text = re.sub('src=".*?"', "", page)
    assert page.count("<img") == 3
    assert not re.search(r"\b(nan|None|inf)\b(?!\.)", text)
    assert text.index("Summary") < text.index("Coefficients")
    assert "jet.csv, line 7" in text and 'class="fail">asymmetric' in text
    assert calibration.identity in text and calibration.sources[0].sha256 in text
    assert f"{calibration.tip().fit.direction_deg:.3f}" in text
    if model == "classic":
        assert all(f"{value:.5e}" in text for value in calibration.tip().model.c)


@pytest.mark.parametrize("report", ["jet.csv", "c.json", "missing/r.html"])
def test_a_report_that_would_destroy_or_fail_is_refused_before_the_fit(rakebox, report):
    Path("jet.csv").write_text("kept")
    message = rakebox("calibrate", "jet.csv", "-o", "c.json", "--report", report, fails=True).stderr
    assert Path(report).parts[0] in message and ("also" in message or "folder" in message)
    assert Path("jet.csv").read_text() == "kept"
