"""A test from its start to its report, as a user does it."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from rakebox.demo.stack import SimulatedStack
from rakebox.stack.results.summary import stack_results
from support.environment import EXAMPLES
from support.stacks import air_speed, put, reading, start, traverse


@pytest.fixture
def new(rakebox, tmp_path, prism):
    def run(*options, name="t.sqlite", **keywords):
        prism.save(tmp_path / "p.json")
        usual = ("--diameter", "4", "--calibration", "p.json")
        return rakebox("stack", "new", name, *usual, *options, **keywords)

    return run


def example_sheet():
    return pd.read_csv(EXAMPLES / "stack-sheet.csv", dtype=str, keep_default_na=False)


def test_an_imported_sheet_gives_the_simulated_stack_s_velocities(rakebox, new, tmp_path):
    new()
    found = json.loads(
        rakebox("stack", "import", "t.sqlite", EXAMPLES / "stack-sheet.csv", "--json").stdout
    )
    points = stack_results(tmp_path / "t.sqlite").setup.traverse.points
    for run, centre in zip(found["runs"], (26, 25.6), strict=True):
        known = [SimulatedStack(centre_m_s=centre).axial_m_s(point) for point in points]
        assert [point["velocity_m_s"] for point in run["points"]] == pytest.approx(known, rel=0.004)
    again = rakebox("stack", "import", "t.sqlite", EXAMPLES / "stack-sheet.csv", fails=True)
    assert "has readings in run 1" in again.stderr


def test_a_workbook_in_bare_us_units_with_ports_named_once(rakebox, new, tmp_path):
    sheet = example_sheet().rename(columns=lambda name: name.split(" [")[0].upper())
    sheet.insert(1, "Port", sheet.POINT.str[0].where(sheet.POINT.str[1] == "1", ""))
    sheet["POINT"] = sheet.POINT.str[1].astype(int)
    sheet.rename(columns={"DP12": "P1-P2", "DP45": "P4-P5"}).to_excel(
        tmp_path / "s.xlsx", index=False
    )
    flows = []
    for name, file in (("a", EXAMPLES / "stack-sheet.csv"), ("b", "s.xlsx")):
        new(name=name)
        found = json.loads(rakebox("stack", "import", name, file, "--units", "us", "--json").stdout)
        flows.append([run["dry_standard_ft3_h"] for run in found["runs"]])
    assert flows[0] == flows[1]


@pytest.mark.parametrize(
    ("row", "column", "value", "said"),
    [
        (16, "moisture [%]", "120", "run 2: 'Moisture by volume' cannot be 120.00 %"),
        (20, "co2 [%]", "11", "lines 18 and 22: 'co2' differs"),
        (20, "point", "E1", "line 22: the traverse has no point 'E1'"),
        (20, "point", "A1", "line 22: Run 2, point A1 is given twice"),
        (20, "run", "1.5", "line 22, column 'run'"),
    ],
)
def test_a_sheet_with_an_impossible_cell_imports_nothing(
    rakebox, new, tmp_path, row, column, value, said
):
    new()
    sheet = example_sheet()
    sheet.loc[row, column] = value
    sheet.to_csv(tmp_path / "s.csv", index=False)
    assert said in rakebox("stack", "import", "t.sqlite", "s.csv", fails=True).stderr
    assert stack_results(tmp_path / "t.sqlite").log.rows == ()


def test_moisture_that_may_be_a_fraction_is_refused(rakebox, new, tmp_path):
    new()
    sheet = example_sheet().rename(columns={"moisture [%]": "moisture"})
    sheet.loc[[0, 16], "moisture"] = "0.13"
    sheet.to_csv(tmp_path / "s.csv", index=False)
    assert "may be a fraction" in rakebox("stack", "import", "t.sqlite", "s.csv", fails=True).stderr


def test_an_empty_cell_and_a_failed_leak_check_in_a_sheet(rakebox, new, tmp_path):
    new()
    sheet = example_sheet()
    sheet.loc[3, "dp45 [inH2O]"] = ""
    sheet.loc[16, "leak_after [inH2O]"] = "0.3"
    sheet.to_csv(tmp_path / "s.csv", index=False)
    result = rakebox("stack", "import", "t.sqlite", "s.csv", "--json")
    assert [run["status"] for run in json.loads(result.stdout)["runs"]] == ["incomplete", "void"]
    assert "A4: not measured (line 5 lacks 'Pitch pressure, P4-P5')" in result.stderr


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--method", "2"], "Method 2 takes a pitot coefficient"),
        (["--wall", "measured", "--points", "12"], "16 or more points"),
        (["--wall", "measured", "--wall-last-inch", "30"], "from 1 to 10 in"),
        (["--tolerance", "gauge=2"], "tolerances.gauge"),
    ],
)
def test_impossible_set_ups(new, tmp_path, options, said):
    assert said in new(*options, fails=True).stderr
    assert not (tmp_path / "t.sqlite").exists()


def test_typing_a_test_with_slips_a_redo_and_a_break(rakebox, tmp_path):
    rakebox("stack", "new", "t", "--diameter", "0.5", "--points", "8", "--method", "2")
    before = ["skip", ""] * 2 + ["380", "2", "15", "0.1", "8", "30"]
    first = ["two hundred", "200", "-400", "20", "20", "20", "redo", "", "slip", "200", "68 F"]
    result = rakebox("stack", "log", "t", "--typed", typed="\n".join([*before, *first, "quit"]))
    assert "'two hundred' is no pressure" in result.stderr
    assert "'Stack temperature' cannot be -400.0 °C" in result.stderr
    rest = ["0.8029", "68"] * 6 + ["29.921", "0", "", "", "29", "0", "1.5", "0.2", "15"]
    result = rakebox("stack", "log", "t", "--typed", "--units", "us", typed="\n".join(rest))
    assert result.stdout.lstrip().startswith("Run 1, point B1")
    assert "FAILED Leak: change: 0.2000 inH2O" in result.stderr
    results = stack_results(tmp_path / "t")
    assert results.runs[0].flow.velocity_m_s == pytest.approx(0.84 * air_speed(200), rel=5e-4)
    assert (results.runs[0].status, list(results.log.struck.values())) == ("void", ["slip"])


def test_a_typed_sweep_at_one_step(rakebox, tmp_path, plain_probe):
    start(tmp_path, probe=plain_probe)
    stops = [(10 + off, 200 + 7 * off, -14 * off, 20) for off in (-7, -3, 1, 4, 8)]
    typed = [str(value) for angle, dp12, dp23, dp45 in stops for value in (angle, dp12, dp45, dp23)]
    options = ("--typed", "--sweep", "--step", "1/B2")
    rakebox("stack", "log", "test.sqlite", *options, typed="\n".join([*typed, "", "20"]))
    point = stack_results(tmp_path / "test.sqlite").runs[0].points.loc["B2"]
    assert (point.yaw_deg, point.dp12_pa, point.pitch_deg) == pytest.approx((10, 200, 2))


def test_the_report_s_first_page_names_the_void_runs(rakebox, tmp_path, plain_probe):
    logger = start(tmp_path, 0.6, probe=plain_probe, runs=2, source="=1+1 <b>")
    for run in (1, 2):
        traverse(logger, run, at=lambda point, run=run: reading(100 * run + 100))
        put(logger, "leak-after", change_pa=60 if run == 2 else 1)
    assert "Run 2: void" in rakebox("stack", "report", "test.sqlite", "-o", "r.html").stderr
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    first = page.split('class="new-page"')[0]
    assert "Run 2: void. Leak check after the run: 60.00 Pa, limit ≤ 24.91 Pa" in first
    assert "Run 1: void" not in page
    assert "=1+1 &lt;b&gt;" in first

    rakebox("stack", "report", "test.sqlite", "-o", "r.xlsx", "--units", "us")
    sheets = pd.read_excel(tmp_path / "r.xlsx", sheet_name=None)
    assert sheets["Summary"].value[0].startswith("Run 2: void")
    speeds = air_speed(np.array([200, 300])) / 0.3048
    assert sheets["Runs"].velocity_ft_s.tolist() == pytest.approx(speeds, rel=5e-4)
    assert sheets["Loads"].velocity_ft_s.tolist() == pytest.approx(speeds[:1], rel=5e-4)
    assert len(sheets["Points"]) == 16
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "r.xlsx")["Summary"] for cell in row]
    assert [cell.data_type for cell in cells if cell.value == "=1+1 <b>"] == ["s"]


@pytest.mark.parametrize(
    "command", [("results", "--details"), ("report", "-o", "r.html"), ("report", "-o", "r.xlsx")]
)
def test_a_test_with_nothing_logged_still_reports(rakebox, new, command):
    new("--wall", "measured")
    assert "Run 1: no result" in rakebox("stack", command[0], "t.sqlite", *command[1:]).stderr
