"""Bad calibration rows are found and named, and sound ones are left alone."""

import json
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from rakebox import RakeboxError, RakeboxWarning, calibrate, load_calibration
from rakebox.probes.multihole.findings import Finding
from rakebox.probes.multihole.screening.ledger import Ledger
from rakebox.probes.multihole.screening.tip import screen_tip
from rakebox.probes.simulated.probe import SimulatedProbe
from support.probe_rows import grid, scattered

PROBE = replace(SimulatedProbe.manufactured(3), noise_pa=0.5)
PORTS = ["p1", "p2", "p3", "p4", "p5"]
FIRST_LINE = 2


def run(dynamic=500.0, limit=18, step=3):
    random = np.random.default_rng(int(np.sum(dynamic)))
    return PROBE.calibration_table(limit, step, dynamic, random)


def lines(rows):
    return tuple(int(row) + FIRST_LINE for row in rows)


def summary(findings):
    return [(finding.source, finding.kind, finding.lines) for finding in findings]


@pytest.fixture
def fit(tmp_path):
    """The tip fitted to these tables, after checking that every finding was also a warning."""

    def fitted(*tables, **options):
        files = [tmp_path / f"run{index}.csv" for index in range(len(tables))]
        for table, file in zip(tables, files, strict=True):
            table.to_csv(file, index=False)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RakeboxWarning)
            tip = calibrate(files, **{"model": "classic"} | options).tip()
        for finding in tip.left_out + tip.doubts:
            assert any(finding.describe(files) in str(warning.message) for warning in caught)
        return tip

    return fitted


@pytest.mark.parametrize("noise", [0, 1, 10])
@pytest.mark.parametrize("roughness", [0, 1, 4])
@pytest.mark.parametrize(("limit", "count"), [(20, 5), (24, 7), (45, 7), (5, 6), (50, 21)])
def test_sound_data_is_left_alone(limit, count, roughness, noise):
    probe = (
        SimulatedProbe.manufactured(count, roughness=roughness) if roughness else SimulatedProbe()
    )
    points = grid(replace(probe, noise_pa=noise), limit, count, (200.0, 500.0, 2000.0))
    assert_sound(points)


def test_a_coarse_manometer_and_a_wandering_speed_are_left_alone():
    points = grid(SimulatedProbe(), 12, 13, (100.0,))
    assert_sound(points.model_copy(update={"ports": np.round(points.ports / 2.5) * 2.5}))
    assert_sound(scattered(replace(PROBE, speed_exponent=0.05), 25, 100, 2000))


def assert_sound(points):
    ledger = Ledger(points, np.zeros(len(points), bool), keep_suspect=False)
    screen_tip(ledger, np.full(len(points), np.nan))
    assert ledger.findings(left_out=True) + ledger.findings(left_out=False) == ()


@pytest.mark.parametrize("model", ["classic", "precise"])
def test_outliers_of_every_sort_leave_the_fit_as_if_they_were_not_there(fit, model):
    table, bad = run(), [0, 30, 61, 84, 120, 150]
    table.loc[0, "p1"] += 40
    table.loc[30, "p5"] *= 100
    table.loc[61, "yaw"] += 3
    table.loc[84, "p_total"] *= 10
    table.loc[120, "p_static"] = 25.0
    table.loc[150, "p3"] -= 15
    tip = fit(table, model=model)
    assert summary(tip.left_out) == [(0, "outlier", lines(bad))]
    assert tip.model.model_dump() == fit(table.drop(bad), model=model).model.model_dump()


def test_an_outlier_is_found_on_a_coarse_grid(fit):
    table = run(step=6)
    table.loc[17, "p2"] += 25
    assert summary(fit(table).left_out) == [(0, "outlier", lines([17]))]


def test_empty_and_wind_off_rows_are_left_out(fit):
    table = run()
    table.loc[3, "p2"] = np.nan
    table.loc[9, [*PORTS, "p_total"]] = 0.0
    table.loc[11, "p_total"] = -500.0
    assert summary(fit(table).left_out) == [(0, "empty", (5,)), (0, "no_flow", (11, 13))]


@pytest.mark.parametrize(("port", "low", "high"), [("p5", None, 480), ("p2", -100, None)])
def test_a_clipped_transducer_is_named_with_its_limit(fit, port, low, high):
    table = run()
    cut = table[port].clip(low, high)
    (finding,) = fit(table.assign(**{port: cut})).left_out
    assert finding.kind == "clipped"
    assert f"{port} is clipped at {low or high} Pa" in finding.reason
    assert set(lines(np.flatnonzero(cut != table[port]))) <= set(finding.lines)
    assert len(finding.lines) <= (cut != table[port]).sum() + 3


@pytest.mark.parametrize(
    ("column", "shift", "rows"),
    [("p2", 20, range(60, 85)), ("yaw", 1, range(40, 70)), ("p5", -25, range(135, 169))],
)
def test_a_shifted_stretch_is_left_out(fit, column, shift, rows):
    table = run()
    table.loc[rows, column] += shift
    assert summary(fit(table).left_out) == [(0, "drift", lines(rows))]


def creeping(table, pascals=30):
    return table.assign(p3=table.p3 + np.linspace(0, pascals, len(table)))


def test_an_early_jump_is_not_blamed_on_the_rows_before_it(fit):
    table = run()
    table.loc[45:, "p4"] += 30
    with pytest.raises(RakeboxError, match=r"drifted: p4 moved by 6\.\d % of q near line 4[67]"):
        fit(table)


def test_hoses_swapped_late_in_a_run_are_not_half_fitted(fit):
    table = run(step=2)
    table.loc[260:, ["p2", "p4"]] = table.loc[260:, ["p4", "p2"]].to_numpy()
    assert summary(fit(run(300), table).left_out) == [(1, "drift", lines(range(361)))]


def test_a_creep_shows_in_repeated_directions_or_in_a_shuffled_grid(fit):
    table = run()
    for order in (pd.concat([table, table.loc[[0, 6, 12]]]), table.sample(frac=1, random_state=0)):
        with pytest.raises(
            RakeboxError, match=r"drifted: p3 moved by [56]\.\d %.*keep_suspect_rows=True"
        ):
            fit(creeping(order))


def test_one_repeated_direction_alone_raises_only_a_doubt(fit):
    tip = fit(creeping(pd.concat([run(), run().loc[[32]]])))
    assert "may have drifted: by line 171 alone" in tip.doubts[0].reason
    assert tip.fit.rows == 169


def test_a_smooth_creep_shows_against_the_other_speeds(fit):
    tip = fit(run(300), creeping(run(500), 40), run(900))
    assert summary(tip.left_out) == [(1, "drift", lines(range(169)))]
    assert "p3 differs from every other run" in tip.left_out[0].reason


def test_two_runs_that_disagree_are_both_doubted(fit):
    moved = run(900)
    tip = fit(run(500), moved.assign(yaw=moved.yaw + 2))
    assert not tip.left_out
    assert [finding.source for finding in tip.doubts] == [0, 1]


def test_a_stated_speed_yields_to_the_pressures(fit):
    assert not fit(run().assign(speed=29)).doubts
    tip = fit(run().assign(speed=40))
    assert summary(tip.doubts) == [(0, "speed", lines(range(169)))]
    assert "Mach 0.117 but its pressures give 0.0839" in tip.doubts[0].reason
    assert tip.model == fit(run()).model


def test_a_total_pressure_that_the_centre_port_contradicts(fit):
    wrong = run().assign(p_total=540)
    assert "p5 reads 93 %" in fit(wrong).doubts[0].reason
    assert summary(fit(run(900), wrong).left_out) == [(1, "speed", lines(range(169)))]
    with pytest.raises(RakeboxError, match="p5 reads 50 %"):
        fit(run().assign(p_total=1000))


def swapped(*pairs):
    return lambda table: table.rename(columns={**dict(pairs), **{b: a for a, b in pairs}})


def negated(*columns):
    return lambda table: table.assign(**{name: -table[name] for name in columns})


MIXUPS = {
    "p1 and p2 are swapped": swapped(("p1", "p2")),
    "p3 and p5 are swapped": swapped(("p3", "p5")),
    "p1 and p3 are swapped, or pitch has the wrong sign": swapped(("p1", "p3")),
    "p2 and p4 are swapped, or yaw has the wrong sign": negated("yaw"),
    "pitch and yaw are exchanged": swapped(("pitch", "yaw")),
    "p1 to p5 are in p2, p3, p1, p4, p5": lambda table: table.rename(
        columns={"p1": "p2", "p2": "p3", "p3": "p1"}
    ),
    "p4 is reversed": negated("p4"),
    "p5 is reversed": negated("p5"),
    "p2, p4 are reversed": negated("p2", "p4"),
    "every pressure is reversed": negated(*PORTS, "p_total"),
    "p_total and p_static are swapped": swapped(("p_total", "p_static")),
    "p5 and p_total are swapped": swapped(("p5", "p_total")),
    "p1 and p_static are swapped": swapped(("p1", "p_static")),
    "p3 does not rise as pitch grows": lambda table: table.assign(p3=0.0),
}


@pytest.mark.parametrize("account", MIXUPS)
def test_a_mix_up_is_named_and_costs_only_its_own_file(fit, account):
    bad = MIXUPS[account](run())
    with pytest.raises(RakeboxError, match=f"Too little sound data.*lines 2-170: .*{account}"):
        fit(bad)
    tip = fit(run(300), bad)
    assert summary(tip.left_out) == [(1, "hoses", lines(range(169)))]
    assert account in tip.left_out[0].reason


def test_a_mix_up_at_one_speed_of_a_file_takes_its_test_rows_along(fit):
    tests = run([500.0, 900.0], 10, 10).assign(test_row=1)
    table = pd.concat([run([500.0, 900.0]), tests], ignore_index=True)
    fast = table.p_total > 600
    table.loc[fast, "p1"] *= -1
    tip = fit(table)
    assert summary(tip.left_out) == [(0, "hoses", lines(np.flatnonzero(fast)))]
    assert tip.test.rows == 9


def test_files_of_one_sweep_each_are_screened_together(fit):
    table = run()
    table.loc[30, "p1"] += 50
    tip = fit(*(sweep for _, sweep in table.groupby("pitch")))
    assert summary(tip.left_out) == [(2, "outlier", (6,))]


def test_the_same_rows_given_twice_count_once(fit):
    tip = fit(run(), run()[::-1])
    assert summary(tip.left_out) == [(1, "repeated", lines(range(169)))]
    assert tip.model == fit(run()).model


def test_a_few_bad_test_rows_are_named_but_many_stay_in_the_figure(fit):
    def with_bad(count):
        tests = run(500.0, 10, 5).assign(test_row=1)
        tests.loc[: count - 1, "pitch"] += 4
        return fit(pd.concat([run(), tests]))

    few, many = with_bad(2), with_bad(12)
    assert summary(few.left_out) == [(0, "outlier", (171, 172))]
    assert summary(many.doubts) == [(0, "outlier", tuple(range(171, 183)))]
    assert few.test.direction_deg < 0.3 < 2 < many.test.direction_deg
    assert few.model == many.model == fit(run()).model


def test_the_command_warns_stores_and_can_be_overruled(rakebox):
    table = run()
    table.loc[30, "p1"] += 50
    table.to_csv("jet.csv", index=False)
    result = rakebox("calibrate", "jet.csv", "-o", "cal.json")
    assert "Tip probe: left out jet.csv, line 32: outlying" in result.stderr
    assert summary(load_calibration("cal.json").tip().left_out) == [(0, "outlier", (32,))]

    kept = rakebox("calibrate", "jet.csv", "-o", "cal.json", "--keep-suspect-rows", "--json")
    (tip,) = json.loads(kept.stdout)["tips"]
    assert (tip["fit"]["rows"], tip["left_out"], tip["doubts"][0]["lines"]) == (169, [], [32])


def test_long_lists_of_lines_are_told_briefly():
    finding = Finding(source=0, lines=(3, 4, 5, *range(10, 40, 2)), kind="outlier", reason="why")
    assert finding.describe(["a.csv"]).startswith("a.csv, lines 3-5, 10, 12,")
    assert finding.describe(["a.csv"]).endswith("30 and 4 more: why")


@pytest.mark.filterwarnings("ignore::rakebox.RakeboxWarning")
def test_the_known_faults_of_the_measured_data_and_no_others(measured_data):
    patterns = ("makani/*.pcf", "nasa-wide-mach/16071-[17]_*.pcf", "nasa-rake/16328-2_*.pcf")
    files = [file for pattern in patterns for file in measured_data.glob(pattern)]
    found = {}
    for tip in calibrate(files, model="classic").tips:
        for finding in tip.left_out + tip.doubts:
            found.setdefault((files[finding.source].stem, finding.kind), []).extend(finding.lines)
    assert len(found.pop(("17261-3_M072", "speed"))) == 585
    assert found.pop(("16071-7_M150", "outlier")) == [509, 510, 511]
    assert 10 < len(found.pop(("16328-2_M250", "drift"))) < 60
    assert set(found) <= {("16328-2_M200", "drift")}  # the same port, more mildly
