"""Finds a five-hole tip's port that holds still, or sits at the reference, as no flow explains.

Five pressures have one to spare, and it checks the outer ports against each other: p1 + p3 stays
near p2 + p4. Nothing checks the centre, so it is judged by how it follows the others in time.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from rakebox.base import Bools, Floats
from rakebox.probes.multihole.watch.blocks import BlockSums

PortFault: TypeAlias = Literal["port_held", "port_at_reference"]

# The series that are followed: p1 to p5, and then these sums of them.
_CENTRE, _RING, _PITCH, _YAW, _SADDLE, _DYNAMIC = range(4, 10)
_SERIES = np.vstack(
    [
        np.eye(5),
        [0.25, 0.25, 0.25, 0.25, 0],
        [-1, 0, 1, 0, 0],
        [0, 1, 0, -1, 0],
        [1, -1, 1, -1, 0],
        [-0.25, -0.25, -0.25, -0.25, 1],
    ]
)

_MOST_BLOCKS = 256
_FEWEST_ROWS = 6
_FEWEST_LAST_ROWS = 24  # of a stretch that is only the end of the run
_FEWEST_LAST_BLOCKS = 4
_PARTS = 24  # a stretch within the run starts and ends at one of these
_FEWEST_PARTS = 4  # a sound port rests for a moment at each turning point

_LEAST_FLOW_PA = 5.0
_COARSEST_STEP_PA = 2.5  # a table in hundredths of an inch of water
_WELL_AWAY_PA = 20.0  # more than the offsets of transducers in still air
_ZERO_ERROR_PA = 0.5
_ZERO_ERROR_SHARE = 0.003  # of the spread of the five pressures

# A speed that rises evenly by 10 % gives the outer ports of a sphere a deviation of 0.6 %.
_RING_MOVES = 0.0025  # of the centre port less the ring, as are the next two
_CONE_MOVES = 0.2
_SADDLE_MOVES = 0.01
_STILL = 0.25  # the deviation of a held port, over that of what it should follow
_VERY_STILL = 0.03
_ONLY_NOISE = 1.5  # the deviation of block means, over what their steps predict for white noise


@dataclass(frozen=True)
class _Stretches:
    """Statistics of each series, of shape (series, stretches)."""

    mean: Floats
    slow: Floats  # the standard deviation of the blocks' means
    whole: Floats  # that of the rows, which holds turbulence too
    only_noise: Bools
    cone: Floats  # the mean of `_cone`, of shape (stretches,)
    cone_deviation: Floats


class PortHistory:
    """One tip's pressures through a run."""

    def __init__(self) -> None:
        self._blocks = BlockSums(2 * len(_SERIES), _MOST_BLOCKS)
        self._smallest_step_pa = _COARSEST_STEP_PA

    def add(self, ports: Floats) -> None:
        """`ports` has shape (5, rows)."""
        values = np.empty((2, len(_SERIES), ports.shape[1]))
        np.square(np.matmul(_SERIES, ports, out=values[0]), out=values[1])
        self._blocks.add(values.reshape(-1, ports.shape[1]), np.isfinite(values[1, _DYNAMIC]))
        steps = np.abs(np.diff(ports[:, :_MOST_BLOCKS]))
        self._smallest_step_pa = steps.min(where=steps > 0, initial=self._smallest_step_pa)

    def faults(self) -> dict[int, PortFault]:
        """By the port's index."""
        counts, means = self._blocks.means()
        if counts.sum() < _FEWEST_ROWS:
            return {}
        stretches = _stretches(counts[counts > 0], means[:, counts > 0])
        # A port that moves by less than a count seems still.
        least_pa = max(0.2 * self._smallest_step_pa, 0.005)
        faults: dict[int, PortFault] = {}
        for port in range(5):
            held = _centre_is_held if port == _CENTRE else _outer_is_held
            if _is_at_reference(stretches, port).any():
                faults[port] = "port_at_reference"
            elif held(stretches, port, least_pa).any():
                faults[port] = "port_held"
        return faults


def _cone(series: Floats) -> Floats:
    """Grows as the flow's angle squared. A sphere's centre port loses an eighth of it."""
    dynamic = np.maximum(np.abs(series[_DYNAMIC]), _LEAST_FLOW_PA)
    return (series[_PITCH] ** 2 + series[_YAW] ** 2) / dynamic


def _stretches(counts: Floats, block_means: Floats) -> _Stretches:
    """Every long stretch of the run, and every stretch that lasts to its end."""
    blocks, rows_left = len(counts), np.cumsum(counts[::-1])[::-1]
    edges = np.linspace(0, blocks, _PARTS + 1).round().astype(int)
    start, end = (edges[index] for index in np.triu_indices(len(edges), _FEWEST_PARTS))
    start = np.concatenate([start, np.arange(blocks)])
    end = np.concatenate([end, np.full(blocks, blocks)])
    rows = rows_left[start] - np.append(rows_left, 0)[end]
    long_enough = (rows >= _FEWEST_LAST_ROWS) & (end - start >= _FEWEST_LAST_BLOCKS)
    kept = long_enough | (end - start == blocks)
    start, end, rows = start[kept], end[kept], rows[kept]

    def over_stretches(values: Floats) -> Floats:
        sums = np.cumsum(np.insert(values * counts, 0, 0, axis=-1), axis=-1)
        return (sums[..., end] - sums[..., start]) / rows

    def variance(values: Floats) -> Floats:
        centred = values - values[..., -1:]
        return np.maximum(over_stretches(centred**2) - over_stretches(centred) ** 2, 0)

    means, squares = np.split(block_means, 2)
    slow, within = variance(means), over_stretches(np.maximum(squares - means**2, 0))
    steps = np.cumsum(np.diff(means, prepend=means[:, :1]) ** 2, axis=1)
    white = (steps[:, end - 1] - steps[:, start]) / (2 * np.maximum(end - start - 1, 1))
    return _Stretches(
        mean=over_stretches(means),
        slow=np.sqrt(slow),
        whole=np.sqrt(slow + within),
        only_noise=slow <= _ONLY_NOISE**2 * white,
        cone=over_stretches(_cone(means)),
        cone_deviation=np.sqrt(variance(_cone(means))),
    )


def _is_still(stretches: _Stretches, port: int, own: Floats, expected: Floats) -> Bools:
    """Trapped air may drift a little. A port that moves more than that must show only noise."""
    return own < np.where(stretches.only_noise[port], _STILL, _VERY_STILL) * expected


def _centre_is_held(stretches: _Stretches, port: int, least_pa: float) -> Bools:
    mean = stretches.mean
    dynamic = np.maximum(np.abs(mean[_DYNAMIC]), _LEAST_FLOW_PA)
    # Where the total pressure is the reference, as in a suction tunnel, speed does not move it.
    from_reference = np.minimum(np.abs(mean[port]) / dynamic, 1)
    coned = stretches.cone_deviation
    held = (coned > _CONE_MOVES * dynamic) & _is_still(
        stretches, port, np.maximum(stretches.slow[port], least_pa), coned / 25
    )
    for deviation in (stretches.slow, stretches.whole):
        # Turning moves the ring a little, and some centre ports hardly at all.
        turning = np.hypot(deviation[_PITCH], deviation[_YAW])
        ring = deviation[_RING] - turning * (0.02 + 0.1 * turning / dynamic)
        own, expected = np.maximum(deviation[port], least_pa), from_reference * deviation[_RING]
        held |= (ring > _RING_MOVES * dynamic) & _is_still(stretches, port, own, expected)
    return held & (np.ptp(mean[:5], axis=0) > _LEAST_FLOW_PA)


def _outer_is_held(stretches: _Stretches, port: int, least_pa: float) -> Bools:
    """A sound port can rest too, where its coefficient is zero, but then the ring stays whole."""
    mean, pair = stretches.mean, (_PITCH, _YAW)[port % 2]
    dynamic = np.maximum(np.abs(mean[_DYNAMIC]), _LEAST_FLOW_PA)
    held = np.zeros(len(dynamic), bool)
    for deviation in (stretches.slow, stretches.whole):
        with_speed = 1.5 * np.abs(mean[_SADDLE]) * deviation[_DYNAMIC] / dynamic
        broken = deviation[_SADDLE] - with_speed
        expected = np.minimum(deviation[(port + 2) % 4], broken) / 2
        held |= (
            (broken > _SADDLE_MOVES * dynamic)
            & (deviation[_SADDLE] > 0.6 * deviation[pair])
            & _is_still(stretches, port, np.maximum(deviation[port], least_pa), expected)
        )
    return held & (np.ptp(mean[:5], axis=0) > _LEAST_FLOW_PA)


def _is_at_reference(stretches: _Stretches, port: int) -> Bools:
    mean = stretches.mean
    spread = np.ptp(mean[:5], axis=0)
    zero_error = np.maximum(_ZERO_ERROR_PA, _ZERO_ERROR_SHARE * spread)
    noise = np.minimum(stretches.slow[port], 2 * zero_error) * stretches.only_noise[port]
    at_zero = (np.abs(mean[port]) < zero_error) & (stretches.slow[port] < zero_error + noise)
    others = mean[[outer for outer in range(4) if outer != port]]
    above, below = others.min(axis=0) > _WELL_AWAY_PA, others.max(axis=0) < -_WELL_AWAY_PA
    if port != _CENTRE:
        return at_zero & (above | below) & (np.abs(mean[_SADDLE]) > 0.3 * spread)
    # Air drawn from the room has no more total pressure than the reference, so a sound centre port
    # reads below it by what the flow's angle costs. On the axis the two cannot be told apart.
    cost = stretches.cone / 8
    too_high = (cost > _ZERO_ERROR_PA) & (mean[port] > -0.3 * cost)
    return at_zero & (above | below & too_high & _lasts(stretches))


def _lasts(stretches: _Stretches) -> Bools:
    return stretches.only_noise[_CENTRE] | (stretches.slow[_CENTRE] < _ZERO_ERROR_PA)
