import numpy as np
import pytest
from pytest import approx
from scipy.signal import lfilter

from rakebox import RakeboxError
from rakebox.measurement.average import Average, are_enough, check_arrival


def test_a_ramp_by_hand():
    ramp = Average(np.arange(16.0))
    assert ramp.mean == 7.5
    assert ramp.block_means().tolist() == [0.5, 2.5, 4.5, 6.5, 8.5, 10.5, 12.5, 14.5]
    # Those eight have a variance of 24.
    assert ramp.standard_error == approx(np.sqrt(24 / 8))


def test_blocks_that_agree_by_chance_do_not_hide_the_noise():
    assert Average(np.tile([1.0, -1.0], 8)).standard_error == approx(np.sqrt(16 / 15 / 16))


def test_the_error_of_correlated_readings_is_that_of_their_means():
    noise = np.random.default_rng(0).normal(size=(4000, 2000))
    turbulence = Average(lfilter([1], [1, -0.9], noise, axis=0))
    rms = np.sqrt(np.mean(turbulence.standard_error**2))
    assert rms == approx(turbulence.mean.std(), rel=0.06)


def test_one_reading_has_no_error():
    assert np.isnan(Average(np.ones((1, 2))).standard_error).all()


def test_a_tenth_may_be_lost():
    assert are_enough([90, 89], 100).tolist() == [True, False]
    with pytest.raises(RakeboxError, match="Only 1 of 100 scans"):
        check_arrival(1, 99)
