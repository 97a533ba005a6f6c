"""A swirling stack whose velocity is known everywhere, with a probe that can be moved in it."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from rakebox.base import Floats
from rakebox.demo.prism import SimulatedPrism
from rakebox.measurement import FIVE_HOLE, Conditions, LiveSource, Provenance, Samples
from rakebox.stack.traverse.layout import Point
from rakecore.gas import MOLAR_GAS_CONSTANT, ROOM_TEMPERATURE

_SCANS_PER_SECOND = 20
# Where each port's probe points, in the plane's x and y.
_INWARDS = {"A": (1, 0), "B": (0, 1), "C": (-1, 0), "D": (0, -1)}


@dataclass(frozen=True, kw_only=True)
class SimulatedStack:
    """A circular stack after a wet scrubber: a lopsided power-law profile, a vortex, and a drift
    across the plane."""

    diameter_m: float = 4.0
    centre_m_s: float = 26.0
    swirl_deg: float = 22.0  # at half the radius, roughly
    drift_m_s: tuple[float, float] = (2.5, -1.5)
    temperature_k: float = 328.15
    barometer_pa: float = 99_000.0
    static_pa: float = -120.0
    co2_percent: float = 12.0
    o2_percent: float = 7.0
    moisture_percent: float = 13.0

    @property
    def density(self) -> float:
        nitrogen = 100 - self.co2_percent - self.o2_percent
        dry = (44.01 * self.co2_percent + 32.0 * self.o2_percent + 28.013 * nitrogen) / 100
        molar_mass = dry + self.moisture_percent / 100 * (18.015 - dry)
        pressure = self.barometer_pa + self.static_pa
        return pressure * molar_mass / (1000 * MOLAR_GAS_CONSTANT * self.temperature_k)

    def axial_m_s(self, point: Point) -> float:
        x, y = 2 * point.x_m / self.diameter_m, 2 * point.y_m / self.diameter_m
        return self.centre_m_s * (1 - math.hypot(x, y)) ** (1 / 12) * (1 + 0.06 * x)

    def flow_at(self, point: Point) -> tuple[float, float, float]:
        """(speed, pitch in degrees, yaw in degrees) as the probe in that point's port meets it."""
        x, y = 2 * point.x_m / self.diameter_m, 2 * point.y_m / self.diameter_m
        axial = self.axial_m_s(point)
        spin = axial * math.tan(math.radians(self.swirl_deg)) / (0.25 + x * x + y * y)
        free = 1 - x * x - y * y  # nothing flows through the wall
        across = (free * self.drift_m_s[0] - spin * y, free * self.drift_m_s[1] + spin * x)
        along_x, along_y = _INWARDS[point.port]
        along = across[0] * along_x + across[1] * along_y
        sideways = across[1] * along_x - across[0] * along_y
        speed = math.hypot(axial, along, sideways)
        return (
            speed,
            math.degrees(math.asin(along / speed)),
            math.degrees(math.atan2(sideways, axial)),
        )


@dataclass
class ProbeInStack(LiveSource):
    """The probe as a crew handles it. It is a source itself, whose scans take no time; and
    `on_change` lets a virtual box follow it."""

    abilities = frozenset({"zero"})

    stack: SimulatedStack = field(default_factory=SimulatedStack)
    prism: SimulatedPrism = field(default_factory=SimulatedPrism)
    on_change: Callable[["ProbeInStack"], None] = lambda probe: None
    noise_pa: float = 0.3
    point: Point | None = None  # None: out of the stack
    angle_deg: float = 0.0
    applied_pa: float = 0.0  # on every port, out of the stack
    _random: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

    def move_to(self, point: Point) -> None:
        self.point = point
        self.on_change(self)

    def turn_to(self, angle_deg: float) -> None:
        self.angle_deg = angle_deg
        self.on_change(self)

    def withdraw(self, applied_pa: float = 0.0) -> None:
        """Out of the stack, in still air or pressurised for a leak check."""
        self.point, self.applied_pa = None, applied_pa
        self.on_change(self)

    @property
    def temperature_k(self) -> float:
        return self.stack.temperature_k if self.point else ROOM_TEMPERATURE

    @property
    def ports_pa(self) -> Floats:
        """p1 to p5, against the air outside."""
        if self.point is None:
            return np.full(len(FIVE_HOLE), self.applied_pa)
        speed, pitch, yaw = self.stack.flow_at(self.point)
        gas = (self.stack.density, self.stack.temperature_k)
        return (
            self.prism.ports(pitch, yaw, self.angle_deg, speed, *gas)[:, 0] + self.stack.static_pa
        )

    @property
    def tip_names(self) -> list[str]:
        return ["probe"]

    def usual_rate_hz(self) -> float:
        return _SCANS_PER_SECOND

    def take(
        self, seconds: float, *, rate_hz: float | None = None, stop: threading.Event | None = None
    ) -> Samples:
        count = math.ceil(seconds * (rate_hz or self.usual_rate_hz()))
        return Samples(
            origin="the simulated probe",
            lines=np.arange(count),
            tips=np.full(count, "probe", object),
            ports=self._random.normal(
                self.ports_pa[:, None], self.noise_pa, (len(FIVE_HOLE), count)
            ),
            conditions=Conditions.of(count, self.stack.barometer_pa, self.temperature_k),
            flags=np.zeros(count, np.uint16),
            other={"rotation_deg": np.full(count, self.angle_deg)},
            provenance=Provenance(
                simulated=True, sensors={"temperature": "max31856", "pressure": "bmp280"}
            ),
        )

    def zero(self) -> None:
        """Its gauges have no offset."""
