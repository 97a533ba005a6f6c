"""Seeded runs and surveys of sound flow on the sphere probe, and a way to watch them."""

import functools
import tempfile
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import rakebox
from rakebox.measurement import Conditions, Samples
from rakebox.probes.multihole import reduce_rows
from rakebox.probes.multihole.watch import RunWatch
from rakebox.survey.duct import RectangularDuct
from rakebox.survey.field import Field
from rakebox.survey.points import OUT_OF_LINE, SurveyPoints
from support.sphere import sphere_jet, sphere_ports

DENSITY = 1.2


@functools.cache
def sphere_calibration(model="precise"):
    with tempfile.TemporaryDirectory() as folder:
        sphere_jet().to_csv(Path(folder, "jet.csv"), index=False)
        return rakebox.calibrate(Path(folder, "jet.csv"), model=model)


def reduced(ports):
    return reduce_rows(sphere_calibration().tip(), ports.T, Conditions.of(len(ports)))


def watched(ports, piece_rows=None):
    """The doubts of a probe's (scans, 5) or a rake's (scans, tips, 5) pressures."""
    rows, tips, flow = ports.reshape(-1, 5), None, None
    if ports.ndim == 3:
        names = np.array([str(tip + 1) for tip in range(ports.shape[1])], object)
        tips, flow = np.tile(names, len(ports)), reduced(rows)
    samples = Samples(
        origin="",
        lines=np.arange(len(rows)),
        tips=tips,
        ports=rows.T,
        conditions=Conditions.of(len(rows)),
        flags=np.zeros(len(rows), np.uint16),
    )
    watch, piece_rows = RunWatch(), piece_rows or len(rows)
    for start in range(0, len(rows), piece_rows):
        piece = slice(start, start + piece_rows)
        watch.add(samples[piece], flow and flow[piece])
    return watch.provenance.doubts


def as_read(ports, random, noise_pa=0.2, count_pa=0.15):
    return np.round((ports + random.normal(0, noise_pa, ports.shape)) / count_pa) * count_pa


def lamb_oseen(y, z, radius, peak_m_s):
    """(v, w, static pressure) of a vortex at the origin, in radial equilibrium."""
    r = np.geomspace(1e-3, 1e3, 1000)
    speed = -np.expm1(-(r**2)) / r / 0.6382  # over its peak
    dip = np.cumsum((DENSITY * speed**2 * np.log(r[1] / r[0]))[::-1])[::-1]
    own, angle = np.hypot(y, z) / radius, np.arctan2(z, y)
    turning, static = peak_m_s * np.interp(own, r, speed), -(peak_m_s**2) * np.interp(own, r, dip)
    return -turning * np.sin(angle), turning * np.cos(angle), static


def _sound_flow(random, y, z, speed):
    """(u, v, w, static) at places in a unit square. Each feature is there half of the time."""
    has_vortex, has_wake, has_walls, has_bend, is_skewed = random.random(5) < 0.5
    u, v, w, static = speed + 0 * y, 0 * y, 0 * y, 0 * y
    if has_vortex:
        dy, dz, radius = y - random.uniform(0.2, 0.8), z - 0.5, random.uniform(0.05, 0.3)
        v, w, static = lamb_oseen(dy, dz, radius, speed * random.uniform(-0.4, 0.4))
        u = u * (1 + random.uniform(-0.5, 0.1) * np.exp(-(dy**2 + dz**2) / radius**2))
    if has_wake:
        across = (y - random.random()) / random.uniform(0.03, 0.3)
        u = u * (1 - random.uniform(0.1, 0.7) * np.exp(-(across**2)))
    if has_walls:
        u = u * np.clip(4 * y * (1 - y), 0.01, 1) ** (1 / random.choice([2, 7]))
    if has_bend:
        static = static + random.uniform(-0.3, 0.3) * y * DENSITY * speed**2 / 2
    v, w = np.array([v, w]) + is_skewed * random.uniform(-0.15, 0.15, (2,) + (1,) * y.ndim) * u
    return u, v, w, static


def _ports(u, v, w, static):
    pitch, yaw = np.degrees([np.arctan2(w, np.hypot(u, v)), np.arctan2(v, u)])
    flow = (pitch, yaw, DENSITY / 2 * (u**2 + v**2 + w**2), static)
    return sphere_ports(*map(np.ravel, flow)).reshape(*u.shape, 5)


def sound_run(seed):
    """The pressures of a probe or a rake: steady, ramped, stepped or swaying, with turbulence, in
    a duct at a fixed pressure, behind a loss, or drawing from the room."""
    random = np.random.default_rng(seed)
    scans, tips = random.choice([10, 50, 200, 1000]), random.choice([1, 1, 3, 4, 6, 10])
    time = np.linspace(0, 1, scans)[:, None]
    course = [0 * time, time, time > 0.5, np.sin(random.uniform(3, 20) * time)][random.integers(4)]
    speed = random.uniform(8, 25) * (1 + random.uniform(-0.3, 0.3) * course) * np.ones(tips)
    wander = random.choice([0, 0.1]) * np.sin(random.uniform(3, 20) * time)
    y = (np.arange(tips) + 0.5) / tips + wander
    u, v, w, static = _sound_flow(random, y, 0 * y + random.uniform(0.3, 0.7), speed)

    memory = random.choice([0, 0.9])
    gusts = lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=(4, *u.shape)), 1)
    intensity, dynamic = random.choice([0, 0.005, 0.02, 0.08]), DENSITY / 2 * speed**2
    u, v, w = np.array([u, v, w]) + intensity * u * gusts[:3]
    duct = [0, random.uniform(-600, 600), -random.uniform(0, 3) * dynamic, -dynamic]
    static = static + duct[random.integers(4)] + intensity**2 * dynamic * gusts[3]
    ports = _ports(u, v, w, static) + random.normal(0, 0.2, (tips, 5))  # what a zero leaves
    ports = as_read(ports, random, random.choice([0, 0.1, 0.5]), random.choice([0.01, 0.15, 1]))
    return ports[:, 0] if tips == 1 else ports


def square_places(side):
    """(y, z), each of shape (side, side): z rises along the second axis."""
    return np.meshgrid(*[(np.arange(side) + 0.5) / side] * 2, indexing="ij")


def sound_survey(seed):
    """Pressures of shape (side, side, 5), at `square_places`."""
    random = np.random.default_rng(seed)
    y, z = square_places(random.choice([4, 6, 10, 16]))
    u, v, w, static = _sound_flow(random, y, z, random.uniform(10, 30))
    u = u * (1 + random.choice([0, 0.01]) * random.normal(size=u.shape))
    return as_read(_ports(u, v, w, static + random.uniform(-600, 600)), random)


def surveyed(ports):
    """(out of line, gap) for each of `square_places`, read by a rake that lies along y."""
    flow, side = reduced(ports.reshape(-1, 5)), len(ports)
    tips, stations = np.indices((side, side)).reshape(2, -1) + 1
    values = np.vstack([flow.velocity_m_s, flow.p_total_pa, flow.p_static_pa, flow.density_kg_m3])
    points = SurveyPoints(
        RectangularDuct(width_m=1, height_m=1),
        *map(np.ravel, square_places(side)),
        values.T,
        flow.flags.astype(int),
        stations,
        tips.astype(str).astype(object),
    )
    field = Field.of(points)
    marks = (field.flags & OUT_OF_LINE != 0, field.gaps)
    return tuple(mark[field.node_of].reshape(side, side) for mark in marks)
