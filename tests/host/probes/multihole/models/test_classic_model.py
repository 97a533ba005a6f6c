"""The classic fit, alignment and valid domain, against the paper and independent derivations."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from rakebox import RakeboxError, calibrate
from rakebox.probes.multihole.accuracy import measure_accuracy
from rakebox.probes.multihole.models.classic import domain
from rakebox.probes.multihole.models.classic.fit import fit_classic, within_classic_reach
from rakebox.probes.multihole.models.region import Region
from rakebox.probes.simulated.probe import SimulatedProbe
from rakecore import classic
from support.probe_rows import grid, scattered

A = (0.55, -0.022, 0.0003, 0.0012)
B = (-0.023, -0.0006, -0.0004)
C = (0.138, -0.001, -0.0017, -1.2e-5, -5e-5, 3e-5)


def paper_probe(v0=0.0, w0=0.0, v1=0.0, w1=0.0):
    """Rows that obey equations 7, 8, 11 and 12, moved into the shaft's frame by 21 to 23."""
    x, y = (z.ravel() for z in np.meshgrid(*[np.linspace(-2.2, 2.2, 20)] * 2))

    def odd(x, y):
        return np.dot(C, [x, x**3, x * y**2, x**5, x**3 * y**2, x * y**4])

    even = [x**2 + y**2, x**4 + y**4, x**2 * y**2]
    average, centre = A[0] + np.dot(A[1:], even), 1 + np.dot(B, even)
    across, up = x * (centre - average) / 2, y * (centre - average) / 2
    ports = np.array([average - up, average + across, average + up, average - across, centre])

    gradients = [np.array([1, v1]) / np.hypot(1, v1), np.array([w1, 1]) / np.hypot(w1, 1)]
    v, w = np.linalg.solve(gradients, [odd(x, y), odd(y, x)])
    cos_v, cos_w = np.sqrt(1 - v0**2), np.sqrt(1 - w0**2)
    pitch_offset = np.array([[cos_w, 0, w0], [0, 1, 0], [-w0, 0, cos_w]])  # equation 16
    yaw_offset = np.array([[cos_v, v0, 0], [-v0, cos_v, 0], [0, 0, 1]])  # equation 17
    _, v, w = pitch_offset.T @ yaw_offset.T @ [np.sqrt(1 - v**2 - w**2), v, w]
    blank = grid(SimulatedProbe(), 20, 20)
    return blank.model_copy(update={"ports": 500 * ports, "v": v, "w": w})


def test_the_thirteen_coefficients_are_recovered():
    model = fit_classic(paper_probe())
    assert (*model.a, *model.b, *model.c) == approx((*A, *B, *C), rel=1e-6)


def test_the_four_alignment_parameters_are_recovered_without_a_row_at_zero():
    points = paper_probe(v0=0.05, w0=-0.03, v1=0.04, w1=-0.025)
    model = fit_classic(points)
    found = model.alignment
    assert (found.v0, found.w0, found.v1, found.w1) == approx((0.05, -0.03, 0.04, -0.025), abs=1e-4)
    accuracy = measure_accuracy(model, points)
    assert accuracy.direction_deg < 0.002
    assert accuracy.p_static_percent < 1e-6


@pytest.mark.parametrize("port_angle", [35, 45])
def test_leading_coefficients_of_a_probe_whose_ports_feel_cos_squared(port_angle):
    points = grid(SimulatedProbe(), 8, 9)
    psi, u = np.radians(port_angle), np.sqrt(1 - points.v**2 - points.w**2)
    sideways = np.array([-points.w, points.v, points.w, -points.v])
    ports = 500 * np.vstack([u * np.cos(psi) + sideways * np.sin(psi), u]) ** 2
    model = fit_classic(points.model_copy(update={"ports": ports}))
    assert model.a[0] == approx(np.cos(psi) ** 2, rel=1e-4)
    assert model.c[0] == approx(np.tan(psi) / 4, rel=1e-3)


def test_a_made_probe_meets_the_papers_accuracy_on_fresh_rows():
    probe = SimulatedProbe.manufactured(2)
    accuracy = measure_accuracy(fit_classic(grid(probe, 20, 21)), scattered(probe, 19))
    assert accuracy.flagged_rows == 0
    assert accuracy.direction_deg < 0.3
    assert accuracy.p_total_percent < 1


@pytest.mark.parametrize(
    ("misalignment", "message"),
    [((90, 0, 0), "p2 - p4 does not grow with yaw"), ((50, 0, 0), "no axis")],
)
def test_a_tip_too_far_from_the_shafts_frame_is_refused(misalignment, message):
    with pytest.raises(RakeboxError, match=message):
        fit_classic(grid(SimulatedProbe(misalignment_deg=misalignment), 20, 9))


def determinant(c, m, step=1e-6):
    """Equation 24 on the diagonal, by finite differences."""
    here = np.array(classic.direction(c, m, m))
    moved = [classic.direction(c, m + step, m), classic.direction(c, m, m + step)]
    return np.linalg.det((moved - here) / step)


@pytest.mark.parametrize("c", [C, (0.14, -0.004, 0.006, -1e-5, 2e-5, 1e-5)], ids=["25", "26"])
def test_the_limit_is_where_the_direction_stops_being_one_to_one(c):
    steps = np.linspace(0, 6, 61)
    beyond = next(m for m in steps if determinant(c, m) < 0)
    expected = brentq(lambda m: determinant(c, m), beyond - 0.1, beyond)
    assert domain.diagonal_limit((0.5, 0, 0, 0), (0, 0, 0), c) == approx(expected, rel=1e-4)
    along = c[0] * expected + (c[1] + c[2]) * expected**3 + sum(c[3:]) * expected**5
    assert domain.direction_limit(c, expected) ** 2 == approx(2 * along**2)


def test_the_limit_is_where_centre_and_mean_pressure_meet():
    a, b, c = (0.5, 0, 0, 0), (-0.0625, 0, 0), (0.14, 0, 0, 0, 0, 0)
    assert domain.diagonal_limit(a, b, c) == approx(2)  # 1 - 2 m² / 16 = 0.5
    assert domain.diagonal_limit(a, (0, 0, 0), c) is None


def test_a_fold_off_the_diagonal_is_found_too():
    a, b, c = (0.5, 0, 0, 0), (0, 0, 0), (0.12, 0, 0, -0.0015, 0.006, 0)
    wide = Region.around(np.array([-3.0, 3, 0, 0]), np.array([0.0, 0, -3, 3]), 0)
    assert domain.unfolded_radius(a, b, c, wide) == approx(2, abs=0.04)  # 0.12 = 5 × 0.0015 x⁴


def test_wide_rows_are_left_out_only_where_they_spoil_the_fit():
    probe = SimulatedProbe.manufactured(1)
    assert within_classic_reach(grid(probe, 24, 17)).all()
    wide = grid(probe, 50, 21)
    model = fit_classic(wide[within_classic_reach(wide)])
    assert measure_accuracy(model, scattered(probe, 20)).direction_deg < 0.3


def test_accuracy_on_the_test_rows_of_the_nasa_rake(measured_data, recwarn):
    files = sorted((measured_data / "nasa-rake").glob("*.pcf"))
    tests = [calibrate(file, model="classic").tip().test for file in files]
    assert [test.rows for test in tests] == [95] * 50
    assert np.median([test.direction_deg for test in tests]) <= 0.15
    assert np.median([test.speed_percent for test in tests]) <= 0.5
    assert sum(test.flagged_rows for test in tests) <= 0.02 * 95 * 50
    assert all("16328-2_M2" in str(warning.message) for warning in recwarn)
