"""The gas relations against `fluids` and in single precision, and the stated gas."""

import fluids
import numpy as np
import pytest
from pytest import approx

from rakebox import Gas, RakeboxError
from rakecore import classic, gas


@pytest.mark.parametrize(("molar_mass", "gamma"), [(28.96546, 1.4), (44.01, 1.29), (4.0026, 1.667)])
@pytest.mark.parametrize("mach", [0.01, 0.3, 0.95])
def test_flow_state_agrees_with_fluids(molar_mass, gamma, mach):
    static, temperature = 90e3, 400.0
    speed = mach * fluids.c_ideal_gas(temperature, gamma, molar_mass)
    cp = gamma / (gamma - 1) * fluids.constants.R / molar_mass * 1000
    total_temperature = fluids.T_stagnation_ideal(temperature, speed, cp)
    total = fluids.P_stagnation(static, temperature, total_temperature, gamma)

    stated = Gas(molar_mass_g_mol=molar_mass, gamma=gamma).properties(static, temperature)
    density = static * molar_mass / 1000 / (fluids.constants.R * temperature)
    assert gas.flow_state(total, static, total_temperature, *stated) == approx(
        (speed, mach, density), rel=1e-8
    )


def test_viscosity_agrees_with_fluids():
    for temperature in (220.0, 300.0, 900.0):
        expected = fluids.ATMOSPHERE_1976.viscosity(temperature)
        assert gas.air_viscosity(temperature) == approx(expected)


@pytest.mark.parametrize(("dynamic", "tolerance"), [(15, 2e-3), (150, 2e-4), (25e3, 2e-6)])
def test_single_precision_speed_loses_only_what_rounding_the_ratio_must(dynamic, tolerance):
    static = np.linspace(80e3, 105e3, 200)
    given = [static + dynamic, static, 293.15, 287.05, 1.4]
    single = gas.flow_state(*(np.float32(value) for value in given))[0]
    assert single.dtype == np.float32
    assert single == approx(gas.flow_state(*given)[0], rel=tolerance)


def test_the_series_keeps_single_precision():
    a, b = (0.56, -0.022, 3e-4, 1.2e-3), (-0.023, -6e-4, -4e-4)
    c = (0.138, -1e-3, -1.7e-3, -1e-5, -5e-5, 3e-5)
    ports = np.random.default_rng(0).uniform(100, 300, (5, 500))
    ports[4] += 250

    def reduced(kind):
        x, y, excess = classic.pressure_coefficients(*ports.astype(kind))
        coefficients = classic.port_coefficients(a, b, x, y)
        pressures = classic.stream_pressures(ports[4].astype(kind), excess, *coefficients)
        return np.array([*classic.direction(c, x, y), *(value / 500 for value in pressures)])

    assert reduced(np.float32).dtype == np.float32
    assert reduced(np.float32) == approx(reduced(np.float64), abs=2e-6)


def test_humidity_lightens_each_row_by_its_own_temperature():
    constant, _ = Gas(relative_humidity_percent=100).properties(
        101325.0, np.array([293.15, 333.15])
    )
    water = np.array([2339.3, 19946.0]) / 101325
    assert constant == approx(287.05 / (1 - 0.378 * water), rel=3e-4)


@pytest.mark.parametrize(
    "stated",
    [
        {"gamma": 1.0},
        {"gamma": np.nan},
        {"molar_mass_g_mol": 0.029},
        {"relative_humidity_percent": 101},
    ],
)
def test_an_impossible_gas_is_refused(stated):
    with pytest.raises(RakeboxError, match="Give a value from"):
        Gas(**stated)


def test_more_vapour_than_pressure_is_refused():
    with pytest.raises(RakeboxError, match="molar mass instead"):
        Gas(relative_humidity_percent=50).properties(101325.0, 450.0)
