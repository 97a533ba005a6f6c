"""Method 2H's wall effects adjustment factor."""

from dataclasses import dataclass

import pandas as pd

from rakebox.stack import rules
from rakebox.stack.logbook import StackSetup


@dataclass(frozen=True)
class MeasuredWall:
    """One run's wall traverse."""

    extent: str  # "partial" or "complete"
    replacement_m_s: dict[str, float]  # for the outer point of each port
    calculated: float
    filled: tuple[str, ...]  # inches not measured, which take the next value inwards

    @property
    def factor(self) -> float:
        """§12.6: a result below the floor is replaced by it."""
        return max(self.calculated, rules.WALL_FLOORS[self.extent])


def measure_wall(setup: StackSetup, points: pd.DataFrame) -> MeasuredWall | str:
    """The wall factor of a complete run, or why it has none."""
    velocity = points.velocity_m_s
    adjusted = velocity[~points.near_wall].copy()
    unadjusted = adjusted.mean()
    replacements, filled, extents = {}, [], set()
    for sector in setup.wall_sectors:
        names = [point.name for point in sector.inch_points]
        for point in sector.points:
            problem = points.problem[point.name]
            essential = point.name in (names[-1], sector.remainder_point.name)
            if problem and (essential or not problem.startswith("not measured")):
                return f"wall point {point.name}: {problem}"
        read = pd.Series(velocity[names].to_numpy(), range(sector.first_inch, sector.last_inch + 1))
        inches = read.reindex(range(1, sector.last_inch + 1))
        filled += [f"{sector.port}-{inch}in" for inch in inches.index[inches.isna()]]
        extents.add(sector.extent(inches.first_valid_index()))
        outer = f"{sector.port}1"
        adjusted[outer] = replacements[outer] = sector.replacement_velocity(
            inches.bfill().tolist(), velocity[sector.remainder_point.name]
        )
    extent = "partial" if "partial" in extents else "complete"
    return MeasuredWall(extent, replacements, float(adjusted.mean() / unadjusted), tuple(filled))
