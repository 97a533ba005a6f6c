"""Expected factors are those of NIST Special Publication 811, appendix B."""

import pytest

from rakebox.base import RakeboxError
from rakebox.base.named_units import in_units, shown
from rakebox.base.units import from_si, parse_quantity, to_si


@pytest.mark.parametrize(
    ("quantity", "spellings", "si"),
    [
        ("pressure", 'inH2O|in. H₂O|in w.c.|inches of water|"H2O', 249.0889),
        ("pressure", "mmH2O|mm WS", 9.80665),
        ("pressure", "Torr|Abs,Torr|mmHg", 133.3224),
        ("pressure", "psi|PSIA|psid", 6894.757),
        ("pressure", "psf|lbf/ft²", 47.88026),
        ("pressure", "inHg|in Hg", 3386.389),
        ("pressure", "mbar|hPa", 100),
        ("pressure", "kPa|kpa (abs)", 1000),
        ("pressure", "Pa|pa|N/m^2", 1),
        ("pressure", "MPa", 1e6),
        ("pressure", "mPa", 1e-3),
        ("temperature", "°C|C|deg C|℃|ºC|Celsius", 274.15),
        ("temperature", "°F|degrees F", 255.9278),
        ("temperature", "°R", 0.5555556),
        ("angle", "°|deg|Degrees", 0.01745329),
        ("angle", "rad|radians", 1),
        ("length", "in|inches", 0.0254),
        ("length", "µm", 1e-6),
        ("speed", "ft/min|fpm", 0.00508),
        ("volume flow", "cfm|ft³/min", 4.719474e-4),
    ],
)
def test_one_of_each_unit(quantity, spellings, si):
    for unit in spellings.split("|"):
        assert to_si(1.0, unit, quantity) == pytest.approx(si, rel=1e-6)
        assert from_si(si, unit, quantity) == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "value", "us_name", "us_value"),
    [
        ("p_total_pa_u95", 249.0889, "p_total_inh2o_u95", 1),
        ("barometer_pa", 3386.389, "barometer_inhg", 1),
        ("speed_m_s", 0.3048, "speed_ft_s", 1),
        ("tube_mm", 25.4, "tube_in", 1),
        ("area_m2", 0.09290304, "area_ft2", 1),
        ("density_kg_m3", 16.01846, "density_lb_ft3", 1),
        ("flow_kg_s", 0.4535924, "flow_lb_s", 1),
        ("flow_m3_s", 4.719474e-4, "flow_ft3_min", 1),
        ("temperature_k", 100, "temperature_degr", 180),
        ("temperature_degc", 100, "temperature_degf", 212),
        ("temperature_degc_u95", 1, "temperature_degf_u95", 1.8),
        ("time_s", 2, "time_s", 2),
        ("k", 2, "k", 2),
    ],
)
def test_us_units_by_ending(name, value, us_name, us_value):
    assert in_units(name, value, "us") == (us_name, pytest.approx(us_value, rel=1e-6))
    assert in_units(name, value, "si") == (name, value)


def test_a_typed_value_takes_its_unit_or_the_default():
    assert parse_quantity(" 1.5e1kPa ", "pressure", "Pa") == 15000
    assert parse_quantity("-10", "temperature", "degC") == pytest.approx(263.15)


@pytest.mark.parametrize("text", ["", "nan", "1e999", "1,5 kPa", "5 m", "kPa"])
def test_a_typed_value_that_is_no_pressure_is_refused(text):
    with pytest.raises(RakeboxError, match="pressure"):
        parse_quantity(text, "pressure", "Pa")


def test_a_half_width_of_temperature_is_a_difference_wherever_it_is_shown():
    assert shown("temperature_degc_u95", 1.0, "us") == "1.8 °F"
    assert shown("temperature_degc", 1.0, "us") == "33.8 °F"
    assert in_units("temperature_degc_u95", 1.0, "us") == (
        "temperature_degf_u95",
        pytest.approx(1.8),
    )
