"""The values of Shinder and others' paper, and independent derivations of its equations."""

import numpy as np
import pandas as pd
import pytest
from uncertainties import ufloat, umath

from benchmarks.stack import speed_errors_percent
from rakebox.base import RakeboxError
from rakebox.demo.prism import SimulatedPrism
from rakebox.stack.probe import budget
from rakebox.stack.probe.calibrate import calibrate_probe
from rakebox.stack.probe.null_fit import fit_null
from rakebox.stack.probe.points import Setting, null_point
from rakebox.stack.probe.rational import Rational, fit_rational
from support.stacks import calibrated, nulled_sheet

NIST = budget.TunnelUncertainties()
DP23 = np.array([-62.0, -41, -19, 4, 25, 47, 66])


def test_density():
    assert budget.air_density(101325, 293.15, 50) == pytest.approx(1.19922, abs=5e-6)


def test_density_uncertainty_against_automatic_propagation():
    pressure, temperature, humidity = ufloat(101325, 100), ufloat(293.15, 1), ufloat(50, 5)
    vapour = 6.65287e8 * humidity * umath.exp(-5315.56 / temperature)
    density = 3.4848e-3 / temperature * (pressure - vapour) * ufloat(1, 0.001)
    assert NIST.density_percent(101325, 293.15, 50) == pytest.approx(100 * density.s / density.n)


def test_yaw_angle_and_yaw_pressure_uncertainties():
    assert NIST.yaw_deg == pytest.approx(0.32, abs=0.005)
    assert budget.yaw_pressure_uncertainty(2.5, 7.5) / 15 == pytest.approx(0.53, abs=0.005)
    assert budget.yaw_pressure_uncertainty(0, 0, 3) == pytest.approx(np.sqrt(3))


def test_worked_point_and_its_budget():
    setting = Setting(
        source=0,
        line=2,
        pitch_deg=21,
        dynamic_pa=1.173 * 15**2 / 2,
        pressure_pa=1e5,
        temperature_k=296,
        humidity_percent=30,
        angle_deg=-1.06 - 0.14 * DP23 + 1e-6 * DP23**3,
        dp12=105.0 - 0.5 * DP23 - 1e-3 * DP23**2,
        dp23=DP23,
        dp45=142.27 + 0.02 * DP23 - 4e-4 * DP23**2,
    )
    point = null_point(setting, 15, NIST, "")
    assert (point.angle_deg, point.f1, point.f2) == pytest.approx((-1.06, 1.355, 1.121), abs=5e-4)
    # Exact quadratics leave only equation 16B's terms.
    assert point.u_dp12_pa == pytest.approx(np.sqrt(0.105**2 + 0.002**2 + 2 * 0.001**2))
    assert point.u_dp45_pa == pytest.approx(np.sqrt(2) * 0.14227, rel=2e-4)


def test_equation_18_against_automatic_propagation():
    f1 = ufloat(142.27, 0.3) / ufloat(105, 0.2) + ufloat(0, 0.004)
    assert budget.expanded_f1(f1.n, 105, 0.2, 0.3, 0.004) == pytest.approx(2 * f1.s)
    f2 = umath.sqrt(ufloat(1, 0.004) * ufloat(1, 0.002) ** 2 / ufloat(1, 0.003)) * ufloat(1, 0.0035)
    assert budget.expanded_f2(0.4, 0.2, 0.3, 0.35) == pytest.approx(200 * f2.s)


def test_equation_15_against_numpy():
    values = 100 - 0.5 * DP23 + np.random.default_rng(0).normal(0, 0.3, len(DP23))
    intercepts = [np.polyfit(DP23, values, degree)[-1] for degree in (2, 3, 4)]
    covariance = np.polyfit(DP23, values, 4, cov=True)[1]  # scaled by N - degree - 1
    fit = fit_null(DP23, values)
    assert fit.value == pytest.approx(intercepts[-1])
    assert fit.u_fit**2 == pytest.approx(np.var(intercepts, ddof=1) / 3 + covariance[-1, -1])


def test_a_null_is_never_extrapolated():
    with pytest.raises(RakeboxError, match="both signs"):
        fit_null(DP23 + 70, DP23)


def test_offset_effect_at_5_m_s(prism):
    """The paper finds about 5°, and 8.5 to 10 % of F2."""
    slowest = prism.table[prism.table.setting_m_s == 5]
    assert slowest.offset_angle_deg_u95.between(4.5, 6).all()
    assert slowest.offset_f2_percent_u95.between(8, 10.5).all()


def test_method_2f_overstates_a_prism_by_6_percent_at_5_m_s(prism):
    assert speed_errors_percent(prism, SimulatedPrism(), 5.0)[0] == pytest.approx(6, abs=0.2)


@pytest.mark.parametrize("speed", [5, 6, 8.7, 12, 16, 21, 27])
def test_the_fits_remove_the_speed_dependence(prism, speed):
    _, by_f2, by_dynamic_pressure = speed_errors_percent(prism, SimulatedPrism(), speed)
    assert np.abs([by_f2, by_dynamic_pressure]).max() < 0.2


def test_a_sphere_varies_by_1_percent(tmp_path):
    sphere = SimulatedPrism(speed_dependence_percent=1)
    calibration = calibrated(tmp_path, sphere.tunnel_table(turns_deg=(0,)))
    by_curves, by_fits, _ = speed_errors_percent(calibration, sphere, 5.0)
    assert by_curves == pytest.approx(1, abs=0.2)
    assert np.abs(by_fits).max() < 0.2


def test_the_fits_do_not_cover_speeds_outside_the_tunnel_s(prism):
    assert prism.fits.covers(np.array([10.0, 100, 450]), np.zeros(3)).tolist() == [
        False,
        True,
        False,
    ]


def test_reproducibility_between_occasions_enters_the_budget(tmp_path):
    for name, f2 in (("a", 0.995), ("b", 1.005)):
        nulled_sheet(lambda *_, f2=f2: f2).to_csv(tmp_path / f"{name}.csv", index=False)
    one, both = (calibrate_probe([tmp_path / f"{n}.csv" for n in names]) for names in ("a", "ab"))
    added = np.sqrt(both.table.f2_percent_u95.mean() ** 2 - one.table.f2_percent_u95.mean() ** 2)
    assert added == pytest.approx(2 * 0.5, rel=0.06)


def grid():
    return (axis.ravel() for axis in np.meshgrid(np.linspace(4, 22, 8), np.arange(-20.0, 21, 5)))


def test_a_rational_function_is_recovered_between_its_points():
    def known(x, y):
        return (1 + 0.3 * x + 2e-3 * y * y) / (1 + 0.25 * x)

    x, y = grid()
    fit = fit_rational(x, y, known(x, y), x, y)
    between = np.linspace(4, 22, 50), np.linspace(-20, 20, 50)
    assert len(fit.b) > 0
    assert fit(*between) == pytest.approx(known(*between), rel=1e-4)


def test_data_with_a_pole_still_give_a_bounded_fit():
    x, y = grid()
    values = 1 / (y - 2.5)
    fit = fit_rational(x, y, values, x, y)
    assert np.abs(fit(np.full(4001, 10.0), np.linspace(-20, 20, 4001))).max() < 2 * values.max()


def test_a_stored_fit_with_a_pole_is_refused(prism):
    stored = prism.fits.f2.model_dump() | {"b_powers": [(0, 1)], "b": [1.2]}
    with pytest.raises(ValueError, match="may vanish"):
        Rational.model_validate(stored)


def test_a_drifting_tunnel_does_not_bend_a_sweep(tmp_path):
    steady = SimulatedPrism(speed_dependence_percent=0).tunnel_table((18.3, 27.4), noise_percent=0)
    drift = pd.Series(np.random.default_rng(0).normal(1, 0.005, len(steady)))
    drifting = steady.copy()
    drifting["speed [m/s]"] *= drift
    for name in ("dp12 [Pa]", "dp23 [Pa]", "dp45 [Pa]"):
        drifting[name] *= drift**2
    found = [calibrated(tmp_path, sheet).curves.f2 for sheet in (steady, drifting)]
    assert found[1] == pytest.approx(found[0], rel=1e-6)
