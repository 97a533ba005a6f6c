"""Faults that only time or neighbours can show, on a simulated sphere."""

import warnings

import numpy as np
import pandas as pd
import pytest

from rakebox import RakeboxWarning, calibrate, reduce
from rakebox.probes.simulated.rake import swirling_ports
from support import surveys
from support.sphere import PORTS, sphere_jet, sphere_ports
from support.watched_runs import as_read, lamb_oseen, sound_run, sphere_calibration, watched


@pytest.fixture
def random():
    return np.random.default_rng(0)


def rising(rows, percent=10):
    """The dynamic pressure, as the speed rises evenly from 20 m/s."""
    return 240 * np.linspace(1, 1 + percent / 100, rows) ** 2


def rake(tips, static_pa, pitch=0, yaw=0):
    return np.tile(sphere_ports(pitch, yaw, 240, static_pa), (40, tips, 1))


@pytest.mark.parametrize("static_pa", [0, -300, 200])
@pytest.mark.parametrize("direction", [(0, 0), (2, 3), (15, -15)])
@pytest.mark.parametrize("suction", [2.25, 1.6])
def test_a_centre_held_while_the_speed_rises_by_a_tenth(random, static_pa, direction, suction):
    ports = sphere_ports(*direction, rising(200), static_pa, suction)
    assert not watched(as_read(ports, random))
    ports[:, 4] = ports[0, 4]
    assert watched(as_read(ports, random))["port_held"].startswith("Port p5 held still")


@pytest.mark.parametrize("piece_rows", [None, 7, 9000])
def test_a_port_that_blocks_late_in_a_long_run(random, piece_rows):
    dynamic = np.concatenate([rising(18_000, 30)[::-1], rising(2000)])
    ports = sphere_ports(2, 3, dynamic)
    ports[18_000:, 4] = ports[18_000, 4]
    ports[::50] = np.nan
    assert "p5" in watched(as_read(ports, random, 0.5), piece_rows)["port_held"]


def test_a_centre_that_feels_no_turbulence(random):
    ports = sphere_ports(0, 0, random.normal(240, 25, 5000))
    ports[:, 4] = 240
    assert "p5" in watched(as_read(ports, random))["port_held"]


@pytest.mark.parametrize("port", range(4))
def test_an_outer_port_held_or_off(random, port):
    ports = sphere_ports(2, 3, rising(200), -rising(200))
    ports[:, port] = ports[0, port]
    assert watched(as_read(ports, random))["port_held"].startswith(f"Port p{port + 1} held")
    ports[:, port] = 0
    (doubt,) = watched(as_read(ports, random)).values()
    assert doubt.startswith(f"Port p{port + 1} sat at the reference")


@pytest.mark.parametrize("static_pa", [-1000, -300, 0, 300])
def test_the_centre_hose_off_in_steady_flow(random, static_pa):
    ports = sphere_ports(2, 3, np.full(100, 240), static_pa) * [1, 1, 1, 1, 0]
    assert "Port p5 sat" in watched(as_read(ports, random))["port_at_reference"]


def test_the_centre_hose_comes_off_on_the_axis(random):
    ports = sphere_ports(0, 0, np.full(300, 240))
    ports[200:, 4] = 0
    assert "Port p5 sat" in watched(as_read(ports, random))["port_at_reference"]


SOUND = {
    "steady": sphere_ports(2, 3, np.full(300, 240), -600),
    "still air": np.tile([0.0, 8, -11, 3, 5], (300, 1)),
    "turning through the axis": sphere_ports(0, np.linspace(-3, 3, 300), 240),
    "suction on the axis": sphere_ports(0, 0, rising(300, 50), -rising(300, 50)),
    "suction at an angle": sphere_ports(4, 5, rising(300, 50), -rising(300, 50)),
    "p2 reads static pressure": sphere_ports(0, 3.19, rising(300, 50)),
    "a calibration grid": sphere_jet()[PORTS].to_numpy(),
}


@pytest.mark.parametrize("case", SOUND)
@pytest.mark.parametrize("noise_pa", [0, 0.3])
def test_ports_that_rest_for_a_good_reason(random, case, noise_pa):
    assert not watched(as_read(SOUND[case], random, noise_pa))


@pytest.mark.parametrize("tip", [0, 2])
@pytest.mark.parametrize("fault", ["reversed flow", "reversed transducer", "hose off"])
def test_a_tip_out_of_line(random, tip, fault):
    ports = rake(4, -300 if fault == "reversed transducer" else -600)
    assert not watched(as_read(ports, random))
    if fault == "reversed flow":
        ports[:, tip] = sphere_ports(0, 180, 400, -600)
    else:
        ports[:, tip, 4] *= 0 if fault == "hose off" else -1
    assert f"of tip {tip + 1} is out of line" in watched(as_read(ports, random))["tip_out_of_line"]


@pytest.mark.parametrize("radius", [0.4, 1, 2])
def test_a_vortex_core_on_one_tip_is_not_doubted(random, radius):
    _, w, static = lamb_oseen(np.arange(-3, 4), 0, radius, 9)
    pitch, dynamic = np.degrees(np.arctan(w / 20)), 0.6 * (20**2 + w**2)
    ports = np.tile(sphere_ports(pitch, 0, dynamic, static), (20, 1, 1))
    assert static[3] < -0.6 * 240 and not watched(as_read(ports, random))
    without_swirl = np.tile(sphere_ports(0, 0, 240, static * (np.arange(7) == 3)), (20, 1, 1))
    assert "tip 4" in watched(as_read(without_swirl, random))["tip_out_of_line"]


def test_at_most_one_sound_run_in_fifty_is_doubted():
    assert sum(bool(watched(sound_run(seed))) for seed in range(250)) <= 5


def doubts_of_reduce(calibration, path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RakeboxWarning)
        reduce(calibration, path)
    said = [str(each.message) for each in caught]
    return [text for text in said if "the other ports" in text or "out of line" in text]


def test_reduce_names_the_port(tmp_path):
    table = pd.DataFrame(sphere_ports(2, 3, rising(50)), columns=PORTS).assign(p5=238.0)
    table.to_csv(tmp_path / "run.csv", index=False)
    (doubt,) = doubts_of_reduce(sphere_calibration(), tmp_path / "run.csv")
    assert "Port p5 held still" in doubt


def test_the_wandering_vortex_of_the_demo(tmp_path, random):
    table = pd.DataFrame(as_read(swirling_ports(4), random).reshape(-1, 5), columns=PORTS)
    table.assign(tip=table.index % 4 + 1).to_csv(tmp_path / "run.csv", index=False)
    assert not doubts_of_reduce(surveys.rake_calibration(4), tmp_path / "run.csv")
    assert not any(watched(ports) for ports in swirling_ports(10).swapaxes(0, 1))


@pytest.mark.filterwarnings("ignore::rakebox.RakeboxWarning")
def test_the_measured_rake(measured_data):
    files = sorted(measured_data.glob("nasa-rake/*_M100.pcf"))
    calibration = calibrate(files, model="classic")
    assert len(files) == 10 and not doubts_of_reduce(calibration, files)
