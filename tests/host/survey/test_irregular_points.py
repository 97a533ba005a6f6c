"""Unsorted, repeated, missing, flagged and reversed points."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from rakebox.base import RakeboxError, RakeboxWarning
from rakebox.survey.duct import RectangularDuct
from support.surveys import PIPE_BULK_M_S, RADIUS, pipe_flow, polar_places

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def flow():
    return pipe_flow(*polar_places(10, 12), spin=30)


def test_order_and_repeats_change_nothing(analysed, flow):
    again = [flow[:25].assign(velocity_x=flow.velocity_x[:25] + step) for step in (-0.2, 0.2)]
    shuffled = analysed(pd.concat([flow, *again]).sample(frac=1, random_state=1))
    assert shuffled.integrals == approx(analysed(flow).integrals, abs=1e-7)
    assert sorted(shuffled.table.readings) == [1] * 95 + [3] * 25


def test_rounded_coordinates_still_form_rays(analysed, flow):
    results = analysed(flow.round({"y": 4, "z": 4}))
    assert len(results.table) == 120
    assert results.integrals["bulk_velocity_m_s"] == approx(PIPE_BULK_M_S, rel=1e-3)


def test_repeats_that_disagree_are_named(analysed, flow):
    with pytest.warns(RakeboxWarning, match="Repeated readings at y = 0.005 m, z = 0 m"):
        analysed(pd.concat([flow, flow[:1].assign(velocity_x=10.0)]))


@pytest.mark.parametrize("lost", [[14], [19], [10], range(30, 40), range(0, 20), range(45, 50)])
def test_absent_points_stop_the_integrals_until_filled(analysed, flow, lost):
    results = analysed(flow.drop(lost))
    assert list(results.table["flags"]).count("not_measured") == len(lost)
    assert results.table.velocity_x_m_s.isna().sum() == len(lost)
    with pytest.raises(RakeboxError, match=f"{len(lost)} of 120 points.*missing.*fill_gaps=True"):
        _ = results.integrals

    with pytest.warns(RakeboxWarning, match="filled from their neighbours"):
        filled = analysed(flow.drop(lost), fill_gaps=True)
    whole = analysed(flow).integrals
    assert filled.integrals["mass_flow_kg_s"] == approx(whole["mass_flow_kg_s"], rel=1e-3)
    assert filled.integrals["mass_flow_kg_s_u95"] > whole["mass_flow_kg_s_u95"]
    assert list(filled.table["flags"]).count("not_measured|filled") == len(lost)


def test_half_a_duct_is_not_filled(analysed, flow):
    with pytest.warns(RakeboxWarning), pytest.raises(RakeboxError, match="too much to fill"):
        _ = analysed(flow[:70], fill_gaps=True).integrals


def test_a_skipped_line_and_a_corner_of_a_rectangle(analysed):
    y, z = (grid.ravel() for grid in np.meshgrid(np.arange(10) + 0.5, np.arange(6) + 0.5))
    frame = pd.DataFrame({"y": y, "z": z, "velocity_x": 10 + y})[1:].query("y != 4.5")
    with pytest.warns(RakeboxWarning, match="7 of 60 points"):
        results = analysed(frame, RectangularDuct(width_m=10, height_m=6), fill_gaps=True)
    assert results.table.query("y_m == 4.5").velocity_x_m_s.to_numpy() == approx(14.5)


def test_flags_decide_what_is_used(analysed, flow):
    flow["flags"] = ""
    flow.loc[3, "flags"] = "speed_outside_calibration"
    with pytest.warns(
        RakeboxWarning, match="flagged speed_outside_calibration.*and used all the same"
    ):
        assert analysed(flow).integrals["bulk_velocity_m_s"] == approx(PIPE_BULK_M_S, rel=1e-3)
    flow.loc[3, "flags"] = "angle_outside_calibration"
    with pytest.raises(RakeboxError, match="reversed, still, or too steep"):
        _ = analysed(flow).integrals
    flow.loc[3, "flags"] = "bad"
    with pytest.raises(RakeboxError, match="'bad' is not one of rakebox's flags"):
        analysed(flow)


def test_an_empty_cell_is_a_gap(analysed, flow):
    flow.loc[5, "p_total"] = np.nan
    with pytest.raises(RakeboxError, match="missing_value"):
        _ = analysed(flow).integrals


def test_reversed_velocities_count_against_the_flow(analysed):
    y, z = polar_places()
    frame = pipe_flow(y, z).assign(velocity_x=5 + 10 * z / RADIUS)
    with pytest.warns(RakeboxWarning, match="flagged reversed_flow"):
        results = analysed(frame, wall_exponent=np.inf)
    assert results.integrals["bulk_velocity_m_s"] == approx(5)


def test_sources_and_sinks_cast_doubt_on_the_axes(analysed, flow):
    with pytest.warns(RakeboxWarning, match="check the stem's axis"):
        analysed(flow.assign(velocity_y=flow.velocity_z, velocity_z=-flow.velocity_y))


def test_places_that_cannot_be_right(analysed, flow):
    with pytest.raises(RakeboxError, match="not inside the duct"):
        analysed(flow.assign(y=flow.y * 1000))
    with pytest.warns(RakeboxWarning, match="beyond the outermost points"):
        analysed(flow.assign(y=flow.y / 2, z=flow.z / 2))
    with pytest.raises(RakeboxError, match="must lie on rays"):
        analysed(pipe_flow(*np.random.default_rng(0).uniform(-0.07, 0.07, (2, 50))))
    square = np.linspace(-0.07, 0.07, 40)
    with pytest.raises(RakeboxError, match="must lie on rays"):
        analysed(pipe_flow(*(grid.ravel() for grid in np.meshgrid(square, square))))
