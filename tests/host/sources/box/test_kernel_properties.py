"""The kernel's source, run with integers that check their 32-bit range."""

import importlib
import pkgutil
from dataclasses import replace

import numpy as np
import pytest

import rakecore.kernel
from rakebox.measurement import Conditions
from rakebox.probes.multihole.mounting import Mounting
from rakebox.probes.multihole.reduction import reduce_rows
from rakebox.probes.simulated.probe import SimulatedProbe
from rakebox.sources.box.image import tip_table
from rakebox.sources.box.scans import RESULT
from rakecore import flags
from support.checked_viper import Word, checked_kernel
from support.rakes import MODELS, calibrated

pytestmark = pytest.mark.filterwarnings("ignore::rakebox.RakeboxWarning")

PROBE = SimulatedProbe.manufactured(3, roughness=2)


@pytest.fixture(scope="module", params=[(model, limit) for model in MODELS for limit in (20, 36)])
def tip(request):
    model, limit_deg = request.param
    table = PROBE.calibration_table(limit_deg, 4, [200, 800])
    return replace_mounting(calibrated(table, model).tips[0], pitch_deg=3, yaw_deg=-5)


def replace_mounting(tip, **offsets):
    return tip.model_copy(update={"mounting": Mounting(**offsets)})


def checked_results(
    tip, counts, zeros, scales, *, highest, average=1, centre=False, p_ref=101325.0
):
    """The kernel's results for rows of counts, with pressures in Pa."""
    with checked_kernel():
        from rakecore.kernel.rake import Kernel
        from rakecore.kernel.scaling import Channel

        channels = [Channel(*pair, 0, highest) for pair in zip(zeros, scales, strict=True)]
        kernel = Kernel(channels, [(range(5), centre)])
        kernel.set_tables(tip.model.kind, [bytearray(tip_table(tip))])
        kernel.set_conditions(p_ref, 293.15, 287.04749, 1.4)
        results = bytearray()
        for row in np.asarray(counts, "<u2"):
            for reading in range(average):
                kernel.add(bytearray(row), reading == 0)
            kernel.reduce(average)
            results += kernel.results
    return np.frombuffer(results, RESULT), 2.0 ** -kernel.exponents[0]


def test_the_checked_integers_do_catch_faults():
    with pytest.raises(OverflowError):
        Word(1 << 16) * (1 << 15)
    with pytest.raises(OverflowError):
        1 << Word(-1)
    with checked_kernel(), pytest.raises(OverflowError):
        importlib.import_module("rakecore.kernel.maths").root(-5)


@pytest.mark.parametrize("seed", range(6))
def test_no_counts_overflow_or_divide_by_zero(tip, seed):
    random = np.random.default_rng(seed)
    highest = int(random.choice([16383, 65534]))
    zeros = random.choice([0, highest / 2, highest]) + random.uniform(-50, 50, 5)
    scales = 10 ** random.uniform(-3.5, 1.5) * random.uniform(0.5, 2, 5)
    scales *= random.choice([1, 1, 1, -1], 5)
    centre = seed % 3 == 2
    # Arbitrary counts seldom get past the first checks, so most rows resemble a flow.
    ports = PROBE.ports(*random.uniform(-60, 60, (2, 250)), 10 ** random.uniform(-3.5, 0, 250))
    if centre:
        ports[:, :4] = ports[:, 4:] - ports[:, :4]
    flowing = zeros + ports * highest * np.abs(scales).min() / scales
    extremes = random.choice([0, 1, highest // 2, highest - 1, highest, 65535], (100, 5))
    counts = np.vstack([flowing.clip(0, highest), extremes, random.integers(0, highest, (100, 5))])
    results, _ = checked_results(
        tip,
        counts,
        zeros,
        scales,
        highest=highest,
        average=int(random.choice([1, 3])),
        centre=centre,
        p_ref=float(10 ** random.uniform(3, 6.3)),
    )
    empty = results[results["flags"] & flags.NO_RESULT != 0]
    assert len(empty) and not any(empty[name].any() for name in RESULT.names[1:])


def test_the_longest_block_of_the_largest_counts_fits(tip):
    counts = [[40000, 40000, 40000, 40000, 65534], [65535] * 5]
    results, _ = checked_results(tip, counts, [0] * 5, [0.02] * 5, highest=65534, average=128)
    assert (results["flags"] & flags.NO_RESULT).tolist() == [0, flags.TRANSDUCER_FAULT]


@pytest.mark.parametrize("dynamic_pa", [15, 400, 25_000])
def test_kernel_and_host_give_the_same_results_and_flags(tip, dynamic_pa):
    random = np.random.default_rng(dynamic_pa)
    ports = PROBE.ports(*random.uniform(-38, 38, (2, 400)), dynamic_pa, 0.2 * dynamic_pa)
    ports[:40, 1] += 0.15 * dynamic_pa
    scale = 1.3 * dynamic_pa / 8000
    counts = np.rint(8192 + ports / scale)
    box, unit = checked_results(tip, counts, [8192] * 5, [scale] * 5, highest=16383)
    conditions = replace(Conditions.of(len(ports)), resolution=np.full(len(ports), scale))
    host = reduce_rows(tip, ((counts - 8192) * scale).T, conditions)

    # Rounding may put a row that lies on a limit on either side of it.
    assert np.mean(box["flags"] != host.flags) <= 0.01
    both = (box["flags"] | host.flags) & ~np.uint16(flags.SPEED_OUTSIDE_CALIBRATION) == 0
    assert both.sum() > 50
    box, host = box[both], host[both]
    assert np.degrees(np.hypot(box["v"] / 2**15 - host.v, box["w"] / 2**15 - host.w)).max() < 0.01
    np.testing.assert_allclose(box["speed"] / 2**16, host.speed_m_s, rtol=5e-4)
    np.testing.assert_allclose(box["p_total"] * unit, host.p_total_pa, atol=1e-3 * dynamic_pa)
    np.testing.assert_allclose(box["p_static"] * unit, host.p_static_pa, atol=1e-3 * dynamic_pa)


def test_constants_that_the_stages_restate_agree():
    seen = {"NO_RESULT": {flags.NO_RESULT}}
    for module in pkgutil.iter_modules(rakecore.kernel.__path__, "rakecore.kernel."):
        for name, value in vars(importlib.import_module(module.name)).items():
            seen.setdefault(name.lstrip("_"), set()).add(value if isinstance(value, int) else None)
    shared = ("BIAS", "V", "W", "TOTAL", "DYNAMIC", "RESOLUTION", "MODEL_TABLE", "NO_RESULT")
    for name in (*shared, "REFERENCE", "REFERENCE_SHIFT"):
        assert len(seen[name]) == 1, name
