from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from rakebox.base import RakeboxError, RakeboxWarning
from rakebox.measurement import TransducerFigures
from rakebox.probes.multihole.reduction import reduce_rows
from rakebox.probes.multihole.rig import RigUncertainties
from rakebox.probes.multihole.uncertainty.budget import uncertainty_budget
from rakebox.probes.multihole.uncertainty.chosen import FreeStream, readings_in
from rakebox.probes.multihole.uncertainty.inputs import InputUncertainties, Parts
from rakebox.probes.multihole.uncertainty.rows import row_uncertainty
from rakebox.probes.multihole.uncertainty.tip import errors_of
from support import probe_rows

FLOW = {"pitch_deg": 7.0, "yaw_deg": -11.0, "stream": FreeStream(speed_m_s=23)}


def stated(**figures):
    return InputUncertainties().with_parts(Parts(**figures))


@pytest.mark.parametrize("u_angle", [None, 2.0])
def test_a_row_has_the_budgets_total(tip, u_angle):
    rig = RigUncertainties(u_angle_deg=u_angle, u_datum_deg=0.02, u_dynamic_percent=0.1)
    tip = tip.model_copy(update={"rig": rig})
    parts = stated(range_pa=1000, bits=12, noise_pa=1, zero_drift_pa=0.3, standard_percent=0.2)
    inputs = replace(parts, u_mounting_deg=0.02, u_temperature_k=0.5)
    rows = readings_in(tip, FLOW["stream"], 7, -11)
    row = row_uncertainty(tip, rows.ports, rows.conditions, rows.flow, inputs, 3).u95
    budget = uncertainty_budget(tip, **FLOW, inputs=inputs, readings_averaged=3)
    assert budget.shares_percent.sum().tolist() == approx([100] * 8)
    ratios = np.concatenate(list(row.values())) / budget.u95.to_numpy()
    if u_angle is None:
        assert ratios == approx(1, rel=0.01)
    else:  # rows look up what passes through the fit, and take the safe side between speeds
        assert budget.largest_term in ("calibration angles", "alignment")
        assert np.all((ratios > 0.9) & (ratios < 1.5))


def test_averaging_shrinks_only_the_random_part(tip):
    inputs = stated(range_pa=1000, bits=12, noise_pa=1, zero_drift_pa=1, span_percent=0.1)
    one, many = (
        uncertainty_budget(tip, **FLOW, inputs=inputs, readings_averaged=count).terms
        for count in (1, 100)
    )
    random = ["noise", "counts"]
    assert many.loc[random].to_numpy() == approx(one.loc[random].to_numpy() / 10)
    assert one.loc[random].to_numpy().min() > 0
    assert many.drop(random).equals(one.drop(random))


def test_counts_that_no_noise_stirs_do_not_average_out(tip):
    inputs = stated(range_pa=1000, bits=8, noise_pa=0.1)
    assert uncertainty_budget(tip, **FLOW, inputs=inputs).random_terms == ("noise",)


def test_a_shared_gain_error_leaves_direction_alone_and_halves_in_speed(fitted, probe):
    tip = fitted(probe_rows.grid(probe, 20, 9), "classic")

    def terms(*standards):
        five = [TransducerFigures(standard=name, standard_percent=1) for name in standards]
        budget = uncertainty_budget(tip, yaw_deg=8, inputs=InputUncertainties(transducers=five))
        return budget.terms.loc["shared standard"], budget.values

    shared, values = terms(*"aaaaa")
    assert shared["yaw_deg"] == approx(0, abs=1e-12)
    assert shared["speed_m_s"] / values["speed_m_s"] == approx(0.005 / np.sqrt(3), rel=0.01)
    assert terms(*"aaabb")[0]["yaw_deg"] > 0.01


def test_humidity_counts_by_its_effect_on_density(tip):
    # Saturated air at 20 °C is 0.87 % lighter than dry air.
    budget = uncertainty_budget(tip, inputs=InputUncertainties(u_humidity_percent=10))
    share = budget.terms.at["density inputs", "speed_m_s"] / budget.values["speed_m_s"]
    assert share == approx(0.00087 / 2, rel=0.02)


def test_speed_dependence_grows_between_and_beyond_the_calibrated_speeds(fitted, probe):
    tip = fitted(probe_rows.grid(probe, 20, 7, (200.0, 500.0, 1250.0)), "precise")

    def share(speed):
        terms = uncertainty_budget(tip, stream=FreeStream(speed_m_s=speed)).terms
        return terms.at["speed dependence", "speed_m_s"] / speed

    assert share(28.8) < 1e-9
    assert 1e-5 < share(30) < share(36)
    with pytest.warns(RakeboxWarning, match="speed_outside_calibration"):
        assert share(48) < share(60) < share(90)


def test_the_rigs_noise_is_judged_from_the_scatter(fitted, probe):
    random = np.random.default_rng(5)
    points = probe_rows.grid(replace(probe, noise_pa=0.5), 20, 21, (200.0, 3000.0))
    v, w = random.normal([points.v, points.w], np.radians(0.1))
    noisy = {"v": v, "w": w, "p_total": random.normal(points.p_total, 0.5)}
    tip = fitted(points.model_copy(update=noisy), "classic")
    assert errors_of(tip).rig_noise == approx((0.5, 0.1), rel=0.2)


def test_rows_without_a_result_have_no_uncertainty(tip):
    points = tip.points[np.arange(4)]
    ports = points.ports * [1, np.nan, 0, 1]
    flow = reduce_rows(tip, ports, points.conditions)
    found = row_uncertainty(tip, ports, points.conditions, flow, stated(noise_pa=1))
    for part in (found.random, found.systematic, found.u95):
        assert np.isnan(part["yaw_deg"]).tolist() == [False, True, True, False]


@pytest.mark.parametrize("model", ["classic", "precise"])
def test_readings_at_the_one_calibrated_speed_all_have_intervals(fitted, probe, model):
    points = probe_rows.grid(probe, 20, 7)
    tip = fitted(points, model)
    flow = reduce_rows(tip, points.ports, points.conditions)
    found = row_uncertainty(tip, points.ports, points.conditions, flow, stated(noise_pa=1))
    assert np.all(np.array(list(found.u95.values())) > 0)


def test_calibration_rows_at_sonic_speed_do_not_spoil_the_others(fitted, probe):
    tip = fitted(probe_rows.grid(probe, 20, 7, (30_000.0, 95_000.0)), "classic")
    assert uncertainty_budget(tip, stream=FreeStream(speed_m_s=210)).u95.between(1e-3, 5e3).all()


@pytest.mark.parametrize("value", [-0.5, np.nan, np.inf])
def test_impossible_uncertainties_are_refused_by_value(value):
    for name in ("u_pressure_pa", "u_temperature_k", "u_mounting_deg"):
        with pytest.raises(RakeboxError, match=f"{name} is {value}"):
            InputUncertainties(**{name: value})
    with pytest.raises(RakeboxError, match=f"noise_pa is {value}"):
        Parts(noise_pa=value)


@pytest.mark.parametrize(
    ("flow", "message"),
    [
        ({"yaw_deg": 50}, "no result at 0° pitch and 50° yaw"),
        ({"pitch_deg": np.nan}, "between -90° and 90°"),
        ({"stream": FreeStream(speed_m_s=400)}, "400 m/s is not subsonic"),
        ({"readings_averaged": 0}, "Give 1 or more"),
    ],
)
def test_flows_without_a_budget_are_refused(tip, flow, message):
    with pytest.raises(RakeboxError, match=message):
        uncertainty_budget(tip, **flow)
