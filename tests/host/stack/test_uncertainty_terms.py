"""Terms too small to show in a budget's total, each against its own derivation."""

import math

import numpy as np
import pytest

from rakebox.demo.stack import ProbeInStack, SimulatedStack
from rakebox.stack.field.instrument import Instrument
from rakebox.stack.results.summary import stack_results
from support.stacks import start, traverse


def test_the_area_term_is_that_of_the_diameter_squared(tmp_path):
    logger = start(tmp_path, diameter_m=1.0, method="2", pitot_coefficient=0.84)
    traverse(logger)
    [run] = stack_results(logger.path).runs
    # The diameter is good to a quarter of an inch, with a rectangular distribution.
    larger = 1.0 + 0.00635 / math.sqrt(3)
    assert run.flow.budget.wet_percent["Area"] == pytest.approx(100 * (larger**2 - 1), rel=0.005)


def test_the_error_of_a_point_is_the_scatter_of_its_repeats():
    instrument = Instrument(ProbeInStack(SimulatedStack(), noise_pa=2.0))
    readings = [instrument.read(10.0) for _ in range(150)]
    scatter = np.std([each["dp12_pa"] for each in readings], ddof=1)
    # The stated error is the larger of two estimates, and so a little above the truth.
    assert np.mean([each["dp12_error_pa"] for each in readings]) == pytest.approx(scatter, rel=0.25)


def test_the_error_of_independent_readings_falls_as_the_root_of_their_number(monkeypatch):
    source = ProbeInStack(SimulatedStack(), noise_pa=0.0)
    samples = source.take(60.0).by_tip()[source.tip_names[0]][:64]
    samples.ports[:] = 0
    samples.ports[4] = 200 + 3 * (-1) ** np.arange(64)  # every block has the same mean
    monkeypatch.setattr(Instrument, "take", lambda *_: samples)
    values = Instrument(source).read(1.0)
    assert values["dp12_error_pa"] == pytest.approx(3 * math.sqrt(64 / 63) / 8)
