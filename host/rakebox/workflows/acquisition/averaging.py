"""From a station's scans to its stored reading, and whether the pressures had settled."""

from typing import get_args

import numpy as np

from rakebox.base.arrays import Flags, Floats
from rakebox.measurement.samples import Conditions
from rakebox.sources.box.scans import Scans
from rakebox.workflows.acquisition.records import Ambient, Average, Reading, TipReading
from rakecore import flags

BLOCKS = 8

_TOLERATED_LOSS = 0.1  # of the readings, to passing faults
_DRIFT_SHARE = 0.01  # of the spread of the five pressures
_DRIFT_DEVIATIONS = 5
_MEDIAN_SECOND_DIFFERENCE = 0.6745 * np.sqrt(6)  # of unit normal noise


def average_scans(scans: Scans) -> Reading:
    tips = []
    for position, name in enumerate(scans.layout.given_names):
        ports, found = scans.ports_pa(position), scans.source_flags(position)
        tip = average_rows(name, ports, scans.conditions(position), found)
        figures = tuple(scans.layout.transducers(position, scans.average))
        tips.append(tip.model_copy(update={"transducers": figures}))
    spares = {name: float(scans.spare_pa(name).mean()) for name in scans.layout.settings.spares}
    sound = {name: mean if np.isfinite(mean) else None for name, mean in spares.items()}
    source = scans.layout.settings.source
    assumed = tuple(name for name in get_args(Ambient) if not source(name))
    return Reading(tips=tuple(tips), spares_pa=sound, assumed=assumed)


def average_rows(
    name: str | None, ports: Floats, conditions: Conditions, found: Flags
) -> TipReading:
    """For `ports` of shape (rows, 5), in the order of time."""
    sound = np.isfinite(ports.sum(axis=1) + conditions.p_ref + conditions.temperature)
    raised = int(np.bitwise_or.reduce(found))
    # Leaving out saturated rows would leave out the peaks, and so lower the mean.
    if raised & flags.SATURATED or sound.mean() < 1 - _TOLERATED_LOSS:
        cause = raised if raised & flags.NO_RESULT else raised | flags.MISSING_VALUE
        return TipReading(name=name, average=None, flags=cause)
    ports, conditions = ports[sound], conditions[sound]
    parts = np.array_split(ports, min(BLOCKS, len(ports)))
    blocks = np.array([part.mean(axis=0) for part in parts])
    average = Average(
        ports_pa=ports.mean(axis=0).round(5).tolist(),
        blocks_pa=blocks.round(5).tolist(),
        readings=len(ports),
        p_ref_pa=conditions.p_ref.mean(),
        temperature_k=conditions.temperature.mean(),
        gas_constant=float(np.mean(conditions.gas_constant)),
        gamma=float(np.mean(conditions.gamma)),
        resolution_pa=conditions.resolution.max(),
    )
    return TipReading(
        name=name,
        average=average,
        flags=raised & ~flags.NO_RESULT,
        unsettled=is_drifting(blocks, average.resolution_pa),
    )


def is_drifting(blocks: Floats, resolution_pa: float) -> bool:
    """Whether a port ends far from where it began, by more than its scatter explains."""
    if len(blocks) < BLOCKS:
        return False
    # Second differences are blind to a ramp, and their median to a quick decay at the start.
    scatter = np.median(np.abs(np.diff(blocks, 2, axis=0))) / _MEDIAN_SECOND_DIFFERENCE
    limit = max(
        _DRIFT_DEVIATIONS * np.sqrt(2) * scatter,
        _DRIFT_SHARE * np.ptp(blocks[-1]),
        2 * resolution_pa,
    )
    return bool(np.abs(blocks[-1] - blocks[0]).max() > limit)
