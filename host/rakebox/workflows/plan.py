"""What parts and a calibration grid will give, before either exists. The probe is simulated."""

from dataclasses import dataclass, replace

import numpy as np

from rakebox.base import RakeboxError, check_range, option
from rakebox.measurement import FIVE_HOLE, Budget, Conditions, TransducerFigures
from rakebox.measurement.conditions import ROOM_AIR
from rakebox.probes.multihole import TipCalibration
from rakebox.probes.multihole.models.registry import DEFAULT_MODEL
from rakebox.probes.multihole.uncertainty.budget import uncertainty_budget
from rakebox.probes.multihole.uncertainty.chosen import FreeStream
from rakebox.probes.multihole.uncertainty.inputs import InputUncertainties, Parts
from rakebox.probes.simulated.probe import SimulatedProbe
from rakebox.sources import ReadOptions
from rakebox.workflows.calibrate import calibrate_simulated
from rakecore import gas

_RANGES_PA = (25, 60, 125, 250, 500, 1000, 2500, 5000, 10_000, 25_000, 50_000, 100_000, 250_000)
_HEADROOM = 1.2  # of a chosen range over the highest pressure expected
_MOST_STEPS = 100
_TYPICAL_RIG_SHARE = 0.001  # of dynamic pressure, in each of the rig's pressures
_TYPICAL_RIG_ANGLE_DEG = 0.05


@dataclass(frozen=True, kw_only=True)
class Design:
    """A probe, and the square grid of pitch and yaw that it is to be calibrated on."""

    port_angle_deg: float = 45.0  # the paper's ψ, between an outer port's normal and the axis
    limit_deg: float = 24.0
    step_deg: float = 4.0
    model: str = DEFAULT_MODEL

    def __post_init__(self) -> None:
        check_range("port angle in degrees", self.port_angle_deg, 15, 70)
        check_range("grid's limit in degrees", self.limit_deg, 5, 60)
        finest = 2 * self.limit_deg / _MOST_STEPS
        check_range("grid's step in degrees", self.step_deg, finest, self.limit_deg / 2)


@dataclass(frozen=True)
class Prediction:
    budget: Budget
    tip: TipCalibration  # of the simulated probe, with the rig's figures as assumed
    transducer: TransducerFigures  # as assumed
    grid_points: int
    dynamic_pressure_pa: float
    highest_pressure_pa: float  # that a transducer feels, over the whole grid

    @property
    def saturates(self) -> bool:
        return self.highest_pressure_pa > self.transducer.span_pa / 2


def plan(
    design: Design,
    stream: FreeStream,
    parts: Parts,
    inputs: InputUncertainties,
    rig: dict[str, float],
    *,
    pitch_deg: float | None = None,
    yaw_deg: float | None = None,
    readings_averaged: int = 1,
) -> Prediction:
    """Calibrates a simulated probe at the stream's speed, and gives its budget there.

    What `parts` and `rig` leave open is taken from a common digital transducer and a fair rig.
    An angle that is left out is a third of the grid's limit.
    """
    speed = stream.speed_m_s
    if speed is None:
        raise RakeboxError(
            f"No speed was given. Plan for one with {option('FreeStream.speed_m_s')}."
        )
    p_ref = stream.p_ref_pa or ROOM_AIR["p_ref_pa"]
    temperature = stream.temperature_k or ROOM_AIR["temperature_k"]
    stream = replace(stream, p_ref_pa=p_ref, temperature_k=temperature)
    conditions = Conditions.of(1, p_ref, temperature, stream.gas)
    dynamic = stream.dynamic_pressure(conditions, speed)

    probe = _probe(design.port_angle_deg)
    table = probe.calibration_table(design.limit_deg, design.step_deg, dynamic)
    table = table.assign(
        p_ref=p_ref + stream.p_static_pa, temperature=temperature - gas.ZERO_CELSIUS
    )
    highest = float(np.abs(table[list(FIVE_HOLE.ports)].to_numpy() + stream.p_static_pa).max())
    air = ReadOptions(gas=stream.gas)
    calibration = calibrate_simulated(
        table, model=design.model, options=air, keep_suspect_rows=True
    )
    typical = {"u_pressure_pa": _TYPICAL_RIG_SHARE * dynamic, "u_angle_deg": _TYPICAL_RIG_ANGLE_DEG}
    tip = calibration.with_rig(**typical | rig).tip()

    transducer = _completed(parts, highest).figures(TransducerFigures())
    budget = uncertainty_budget(
        tip,
        pitch_deg=design.limit_deg / 3 if pitch_deg is None else pitch_deg,
        yaw_deg=design.limit_deg / 3 if yaw_deg is None else yaw_deg,
        stream=stream,
        inputs=replace(inputs, transducers=(transducer,) * len(tip.model.head)),
        readings_averaged=readings_averaged,
    )
    return Prediction(budget, tip, transducer, len(table), dynamic, highest)


def suitable_range(highest_pa: float) -> float:
    """The smallest common range that holds this pressure with room to spare."""
    return float(
        next((r for r in _RANGES_PA if r >= _HEADROOM * highest_pa), _HEADROOM * highest_pa)
    )


def _probe(port_angle_deg: float) -> SimulatedProbe:
    """A probe with a workshop's flaws that follows the paper's a1 = cos²ψ and c1 = sin ψ / 4.

    The simulated head has a1 = 1 - k sin²θ and c1 = tan θ / 4, for ports at θ with suction k.
    """
    sine = np.sin(np.radians(port_angle_deg))
    flawed, ideal = SimulatedProbe.manufactured(0), SimulatedProbe()
    angles = np.subtract(flawed.port_angles_deg, ideal.port_angles_deg) + np.degrees(
        np.arctan(sine)
    )
    suction = np.divide(flawed.suction, ideal.suction) * (1 + sine**2)
    return replace(flawed, port_angles_deg=tuple(angles), suction=tuple(suction))


def _completed(parts: Parts, highest_pa: float) -> Parts:
    """A 14-bit part of 0.25 % of span, with the noise of two counts and a drift of eight."""
    range_pa = parts.range_pa or suitable_range(highest_pa)
    count = 2 * range_pa / 2**14
    typical = Parts(
        range_pa=range_pa, bits=14, noise_pa=2 * count, zero_drift_pa=8 * count, span_percent=0.25
    )
    return replace(typical, **parts.stated)
