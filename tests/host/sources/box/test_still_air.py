"""What `zero` takes for moving air, on simulated samples."""

import numpy as np
import pytest

from benchmarks.zero import objection, refusals
from rakebox.probes.simulated.rake import rake_probes, swirling_ports
from rakebox.sources.box.settings.file import load_settings
from support.wirings import probe_settings

RAKE = load_settings("pico-rake")
PROBE = probe_settings()
ON_CENTRE = probe_settings(tips=[{"channels": range(5), "against": "centre"}])


def noise(channels, pascals=0.3):
    return np.random.default_rng(1).normal(0, pascals, (200, channels))


@pytest.mark.parametrize("drift_pa", [None, 2])
@pytest.mark.parametrize(("settings", "most"), [(RAKE, 0.02), (PROBE, 0.06), (ON_CENTRE, 0.06)])
def test_ordinary_offsets_and_drift_are_seldom_refused(settings, most, drift_pa):
    assert refusals(settings, 0, drift_pa, 200)[0] <= most


@pytest.mark.parametrize(
    ("settings", "drift_pa", "dynamic_pa"),
    [(RAKE, None, 40), (RAKE, 2, 5), (PROBE, 2, 15), (ON_CENTRE, 2, 15)],
)
def test_a_steady_flow_no_larger_than_the_offsets_is_caught(settings, drift_pa, dynamic_pa):
    refused, by_size = refusals(settings, dynamic_pa, drift_pa, 50)
    assert refused >= 0.95 and by_size < 0.1


def test_without_offsets_two_metres_a_second_is_caught():
    ports = rake_probes(1)[0].ports(5, -8, 240)[0] / 100
    assert "centre port" in objection(PROBE, noise(6) + np.append(ports, 0))
    assert "centre port" in objection(RAKE, noise(50) + swirling_ports(10)[0].ravel() / 150)
    assert "tip 4" in objection(RAKE, noise(50) + np.pad(ports, (15, 30)))  # one tip in a jet


def test_a_drift_that_all_channels_share_is_no_flow():
    assert objection(RAKE, noise(50) + 15, np.zeros(50)) is None


def test_a_zero_taken_in_a_flow_does_not_bar_the_next_in_still_air():
    assert objection(RAKE, noise(50), swirling_ports(10)[0].ravel() / 20) is None


def test_fluctuation_is_told_from_noise():
    assert objection(PROBE, noise(6, 1.0)) is None
    assert "fluctuates" in objection(PROBE, noise(6, 3.0))
    draught = noise(6)
    draught[:, 5] += np.sin(np.linspace(0, 9, 200))
    assert "channel 5 (pitot) fluctuates" in objection(PROBE, draught)
