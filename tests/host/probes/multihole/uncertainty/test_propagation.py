"""The analytical results against finite differences, a GUM library and Monte Carlo."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from uncertainties import ufloat, umath

from rakebox.base import directions
from rakebox.measurement import TransducerFigures
from rakebox.probes.multihole.mounting import Mounting
from rakebox.probes.multihole.reduction import reduce_rows
from rakebox.probes.multihole.rig import RigUncertainties
from rakebox.probes.multihole.uncertainty.budget import uncertainty_budget
from rakebox.probes.multihole.uncertainty.chosen import (
    FreeStream,
    readings_in,
    readings_over_directions,
)
from rakebox.probes.multihole.uncertainty.inputs import InputUncertainties
from rakebox.probes.multihole.uncertainty.monte_carlo import monte_carlo
from rakebox.probes.multihole.uncertainty.results import RESULTS, result_values
from rakebox.probes.multihole.uncertainty.tip import errors_of
from rakecore import classic, gas
from support import probe_rows

MOUNTING = Mounting(pitch_deg=6, yaw_deg=-9, u_pitch_deg=0.05, u_yaw_deg=0.08)
TRANSDUCER = TransducerFigures(
    span_pa=5000,
    pa_per_count=0.4,
    noise_pa=1.2,
    samples_averaged=4,
    zero_drift_pa=0.9,
    reading_percent=0.2,
    span_percent=0.01,
    standard="manometer",
    standard_percent=0.5,
)
INPUTS = InputUncertainties(
    transducers=(TRANSDUCER,) * 5, u_p_ref_pa=300, u_temperature_k=0.8, u_molar_mass_percent=0.2
)


def test_port_derivatives_match_finite_differences(tip):
    tip = tip.model_copy(update={"mounting": MOUNTING})
    rows = readings_over_directions(tip, FreeStream(speed_m_s=24), 6)
    slopes = rows.changes(errors_of(tip).analysis.port_slopes(rows.ports, rows.conditions))
    for port, step in enumerate(1e-4 * np.eye(5)[:, :, None]):
        up, down = (
            result_values(reduce_rows(tip, rows.ports + sign * step, rows.conditions))
            for sign in (1, -1)
        )
        assert slopes[:, port] == approx((up - down) / 2e-4, abs=1e-6)


def disturbed(points, row, measurand, step):
    values = np.vstack(
        [
            points.ports,
            points.p_total,
            points.p_static,
            *directions.to_pitch_yaw(directions.axial(points.v, points.w), points.v, points.w),
        ]
    )
    values[measurand, row] += step
    v, w = directions.from_pitch_yaw(*values[7:])
    changed = {"ports": values[:5], "p_total": values[5], "p_static": values[6], "v": v, "w": w}
    return points.model_copy(update=changed)


# The precise model's derivatives leave out a term in its residuals, which are small.
@pytest.mark.parametrize(("model", "tolerance"), [("classic", 1e-4), ("precise", 0.02)])
def test_derivatives_through_the_fit_match_refits(fitted, probe, model, tolerance):
    points = probe_rows.grid(replace(probe, misalignment_deg=(5, 3, -4)), 18, 5)
    tip = fitted(points, model)
    analysis = errors_of(tip).analysis
    rows = readings_in(tip, FreeStream(), [0, 9, -15], [0, -13, 4])

    def outputs(points):
        return np.array(analysis.refit(points).solve(rows.ports, rows.conditions)[:4])

    start = outputs(points)
    whole = analysis.fit_covariances(rows.ports, rows.conditions)[1]
    for found, measurands, step in (
        (whole.pressures, range(7), 1e-3),
        (whole.angles, (7, 8), 1e-6),
    ):
        slopes = [
            (outputs(disturbed(points, row, measurand, step)) - start) / step
            for row in range(len(points))
            for measurand in measurands
        ]
        expected = np.einsum("kin,kjn->ijn", slopes, slopes)
        size = np.sqrt(np.einsum("iin,jjn->ijn", expected, expected))
        assert np.all(abs(found - expected) <= tolerance * size + 1e-12)


def turned(matrix, v, w):
    assert v.std_dev and w.std_dev  # asking also flattens the library's graph, or it takes minutes
    u = umath.sqrt(1 - v * v - w * w)
    return tuple(row[0] * u + row[1] * v + row[2] * w for row in matrix[1:])


def reduced_with_gum_library(model, rows):
    """The whole classic reduction on numbers that carry their own uncertainty."""
    limit = 1 / np.sqrt(3)
    standard = ufloat(0, 0.005 * limit, "shared standard")
    ports = [
        p * (1 + standard + ufloat(0, 0.002 * limit, "percent of reading"))
        + ufloat(0, 1.2 / 2, "noise")
        + ufloat(0, 0.2 * limit / 2, "counts")
        + ufloat(0, 0.9 * limit, "zero drift")
        + ufloat(0, 0.5 * limit, "percent of span")
        for p in rows.ports[:, 0].tolist()
    ]
    x, y, excess = classic.pressure_coefficients(*ports)
    total, static = classic.stream_pressures(
        ports[4], excess, *classic.port_coefficients(model.a, model.b, x, y)
    )
    v, w = model.alignment.without_projection(*classic.direction(model.c, x, y))
    v, w = turned(model.alignment.offset_matrix, v, w)
    pitch = umath.radians(ufloat(6, 0.05, "mounting"))
    v, w = turned([None, (0, 1, 0), (umath.sin(pitch), 0, umath.cos(pitch))], v, w)
    yaw = umath.radians(ufloat(-9, 0.08, "mounting"))
    v, w = turned([None, (umath.sin(yaw), umath.cos(yaw), 0), (0, 0, 1)], v, w)
    u = umath.sqrt(1 - v * v - w * w)
    p_ref = ufloat(90_000, 300, "density inputs")
    speed, _, _ = gas.flow_state(
        p_ref + total,
        p_ref + static,
        ufloat(330, 0.8, "density inputs"),
        rows.conditions.gas_constant[0] / ufloat(1, 0.002, "density inputs"),
        rows.conditions.gamma[0],
    )
    angles = umath.degrees(umath.asin(w)), umath.degrees(umath.atan2(v, u))
    return (*angles, total, static, speed, speed * u, speed * v, speed * w)


@pytest.mark.parametrize(("pitch", "yaw", "speed"), [(6, -9, 20), (18, 5, 50), (-8, -22, 35)])
def test_each_term_matches_the_uncertainties_package(fitted, probe, pitch, yaw, speed):
    tip = fitted(probe_rows.grid(probe, 20, 9, (150.0, 1400.0)), "classic", mounting=MOUNTING)
    stream = FreeStream(speed_m_s=speed, p_ref_pa=90_000, p_static_pa=-700, temperature_k=330)
    budget = uncertainty_budget(tip, pitch_deg=pitch, yaw_deg=yaw, stream=stream, inputs=INPUTS)
    expected = reduced_with_gum_library(tip.model, readings_in(tip, stream, pitch, yaw))
    assert [expected[k].n for k in (0, 1, 3, 4)] == approx([pitch, yaw, -700, speed], abs=1e-3)
    for name, result in zip(RESULTS, expected, strict=True):
        parts = result.error_components()
        for term in {source.tag for source in parts}:
            size = np.linalg.norm([part for source, part in parts.items() if source.tag == term])
            assert budget.terms.at[term, name] == approx(size, rel=1e-6, abs=1e-10), (name, term)


@pytest.mark.parametrize(
    ("model", "inputs", "rig", "trials"),
    [
        ("classic", InputUncertainties(), {}, 2500),
        ("classic", INPUTS, {"u_datum_deg": 0.03, "u_dynamic_percent": 0.1}, 800),
        ("precise", INPUTS, {"u_datum_deg": 0.03, "u_dynamic_percent": 0.1}, 800),
    ],
)
def test_monte_carlo_agrees_across_the_calibrated_region(fitted, probe, model, inputs, rig, trials):
    stated = {"rig": RigUncertainties(u_pressure_pa=0.5, u_angle_deg=0.05, **rig)}
    stated |= {"mounting": MOUNTING} if rig else {}
    tip = fitted(probe_rows.grid(probe, 20, 7), model, **stated)
    rows = readings_over_directions(tip, FreeStream(), 5)
    check = monte_carlo(tip, rows, inputs, trials)
    assert len(rows.flow) >= 15
    assert check.simulated.min() > 0
    assert abs(check.difference_percent).max() < 5
