"""How well a model reproduces rows of known flow."""

import numpy as np

from rakebox.base import Floats, Record, directions
from rakebox.probes.multihole.models.solution import TipModel
from rakebox.probes.multihole.points import Points
from rakecore import flags


class Accuracy(Record):
    """RMS errors over the rows that have a result. Pressures are in percent of q."""

    rows: int
    flagged_rows: int
    direction_deg: float
    speed_percent: float
    p_total_percent: float
    p_static_percent: float


def measure_accuracy(model: TipModel, points: Points) -> Accuracy | None:
    """None where no row has a result."""
    conditions = points.conditions
    with np.errstate(all="ignore"):
        found = model.solve(points.ports, conditions)
        direction = directions.angle_between(found.v, found.w, points.v, points.w)
        speed = conditions.flow_state(found.p_total, found.p_static)[0]
    true_speed = conditions.flow_state(points.p_total, points.p_static)[0]
    solved = (found.flags & flags.NO_RESULT == 0) & np.isfinite(speed + direction)
    if not solved.any():
        return None

    def rms(errors: Floats) -> float:
        return float(np.sqrt(np.mean(errors[solved] ** 2)))

    return Accuracy(
        rows=len(points),
        flagged_rows=int(np.count_nonzero(found.flags)),
        direction_deg=rms(np.degrees(direction)),
        speed_percent=100 * rms(speed / true_speed - 1),
        p_total_percent=100 * rms((found.p_total - points.p_total) / points.dynamic_pressure),
        p_static_percent=100 * rms((found.p_static - points.p_static) / points.dynamic_pressure),
    )
