"""Reichert and Wendt's statements about their influence functions."""

import numpy as np
import pytest
from pytest import approx

from rakebox.probes.multihole.uncertainty.chosen import FreeStream, readings_in
from rakebox.probes.multihole.uncertainty.influence import influence_functions
from rakebox.probes.multihole.uncertainty.tip import errors_of
from rakebox.probes.simulated.probe import SimulatedProbe
from rakebox.workflows.calibrate import calibrate
from support import probe_rows

IDEAL = SimulatedProbe()
OFF_AXIS = ([4, 10, 0, -12], [3, -10, 15, -9])


def influence(tip, pitch=0.0, yaw=0.0):
    return influence_functions(errors_of(tip).analysis, readings_in(tip, FreeStream(), pitch, yaw))


def test_values_on_the_axis(fitted):
    tip = fitted(probe_rows.grid(IDEAL, 20, 11), "classic")
    a1, c1 = tip.model.a[0], tip.model.c[0]
    found = influence(tip)
    assert found.f_exp == approx(2 * c1 / (1 - a1))
    assert found.g_exp == approx(1)
    assert [*found.f_cal, *found.f_phi, *found.g_cal] == approx([0, 0, 0], abs=1e-4)
    assert found.h_cal > 0.1


def test_static_pressure_on_the_axis_is_not_the_papers_one(fitted):
    tip = fitted(probe_rows.grid(SimulatedProbe(suction=(0.968,) * 5), 20, 11), "classic")
    a1 = tip.model.a[0]
    assert a1 == approx(0.518, abs=0.002)
    assert influence(tip).h_exp == approx(np.sqrt(a1**2 + 1 / 4) / (1 - a1))
    assert influence(tip).h_exp == approx(1.49, abs=0.01)


def test_four_times_the_points_halve_the_calibrations_functions(fitted):
    def cell_centres(count):
        return probe_rows.grid(IDEAL, 20 * (1 - 1 / count), count)

    few, many = (influence(fitted(cell_centres(n), "classic"), *OFF_AXIS) for n in (20, 40))
    for name in ("f_cal", "f_phi", "g_cal", "h_cal"):
        assert getattr(many, name) == approx(getattr(few, name) / 2, rel=0.05)
    for name in ("f_exp", "g_exp", "h_exp"):
        assert getattr(many, name) == approx(getattr(few, name), rel=0.02)


def test_points_at_large_angles_serve_all_but_static_pressure_on_the_axis(fitted):
    points = probe_rows.grid(IDEAL, 20, 21)
    radius = np.hypot(points.v, points.w)
    inner = radius < np.median(radius)
    small, large = (
        influence(fitted(points[rows], "classic"), [0, 12, 0], [0, 12, 16.5])
        for rows in (inner, ~inner)
    )
    for name in ("f_cal", "f_phi", "g_cal", "h_cal"):
        assert np.all(getattr(large, name)[1:] < getattr(small, name)[1:])
    assert small.h_cal[0] < large.h_cal[0]


@pytest.mark.parametrize("port_angle", [30, 45, 60])
def test_the_papers_rule_for_the_port_angle(fitted, port_angle):
    psi = np.radians(port_angle)
    tip = fitted(probe_rows.grid(IDEAL, 20, 11), "classic")
    series = {"a": (np.cos(psi) ** 2, 0, 0, 0), "c": (np.sin(psi) / 4, 0, 0, 0, 0, 0)}
    tip = tip.model_copy(update={"model": tip.model.model_copy(update=series)})
    assert influence(tip).f_exp == approx(0.5 / np.sin(psi))


def test_a_measured_tip_of_45_degrees_is_near_the_papers_figures(measured_data):
    tip = calibrate(measured_data / "nasa-rake" / "16328-1_M150.pcf", model="classic").tip()
    assert tip.model.a[0] == approx(0.5, rel=0.05)
    assert influence(tip).f_exp == approx(0.5 / np.sin(np.pi / 4), rel=0.25)
    assert tip.test.direction_deg < 0.3
    assert max(tip.test.p_total_percent, tip.test.p_static_percent) < 1
