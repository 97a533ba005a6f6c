"""Where a rake is to stand in a duct."""

from collections.abc import Sequence
from itertools import product
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from rakebox.base import Bools, Floats, RakeboxError, option, validated, warn
from rakebox.survey.duct import Duct, RoundDuct
from rakebox.survey.rake import Rake
from rakebox.workflows.acquisition import Position, StationReading
from rakebox.workflows.acquisition.records import MAX_STATIONS, StationPlan

_ROTATION_TOLERANCE_DEG = 0.25
_LENGTH_TOLERANCE = 0.001  # of the duct's size
_USUAL_ROTATION_STEP_DEG = 10


class SurveyPlan(StationPlan):
    """Where a rake is to stand in a duct: every offset along its stem, on every line.

    A station gives the place of the first tip. `rakebox survey plan` makes a plan and its file.

    Args:
        duct: {"shape": "round", "diameter_m": ...}, or {"shape": "rectangular", "width_m": ...,
            "height_m": ...}, in m.
        rake: {"tips": [{"offset_m": ...}, ...]}, with each tip's place on the stem in m.
        lines: In a round duct the rotations, in degrees. In a rectangular one, the stem's
            distances from a wall, in m.
        offsets_m: The first tip's places in m, from a round duct's centre or else from the wall.
        clockwise: A round duct's rotations count clockwise, seen from downstream.
        horizontal: The stem lies along a rectangular duct's y, and not its z.

    Example:
        >>> plan = rakebox.SurveyPlan(
        ...     duct={"shape": "round", "diameter_m": 0.3},
        ...     rake={"tips": [{"offset_m": 0}, {"offset_m": 0.05}]},
        ...     lines=[0, 90],
        ...     offsets_m=[0.02],
        ... )
        >>> plan.stations()[1]
        {'rotation_deg': 90.0, 'offset_m': 0.02}
    """

    kind: ClassVar[str] = "survey"

    duct: Duct = Field(discriminator="shape")
    rake: Rake
    lines: tuple[float, ...]
    offsets_m: tuple[float, ...]
    clockwise: bool = False
    horizontal: bool = False

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if not 0 < len(self.lines) * len(self.offsets_m) <= MAX_STATIONS:
            raise ValueError(f"a survey has from 1 to {MAX_STATIONS:,} stations")
        if any(len(set(values)) < len(values) for values in (self.lines, self.offsets_m)):
            raise ValueError("a station is given twice")
        if self.horizontal if isinstance(self.duct, RoundDuct) else self.clockwise:
            raise ValueError("clockwise is for round ducts, and horizontal for rectangular ones")
        for position in self.stations():
            if not self.tips_inside(position).any():
                raise ValueError(f"no tip is in the duct at {self._place(position)}")
        return self

    @property
    def coordinates(self) -> tuple[str, str]:
        """The names of a station's line and offset."""
        if isinstance(self.duct, RoundDuct):
            return "rotation_deg", "offset_m"
        return ("z_m", "y_m") if self.horizontal else ("y_m", "z_m")

    def stations(self) -> list[Position]:
        pairs = product(self.lines, self.offsets_m)
        return [dict(zip(self.coordinates, pair, strict=True)) for pair in pairs]

    def rotation_deg(self, position: Position) -> float:
        """Of the stem from the duct's z, anticlockwise seen from downstream."""
        if isinstance(self.duct, RoundDuct):
            return -position["rotation_deg"] if self.clockwise else position["rotation_deg"]
        return -90.0 if self.horizontal else 0.0

    def tip_places(self, position: Position) -> tuple[Floats, Floats]:
        """(y, z) of every tip."""
        angle, offsets = np.radians(self.rotation_deg(position)), self.rake.offsets_m
        offsets = offsets + position.get("offset_m", 0.0)
        y, z = position.get("y_m", 0.0), position.get("z_m", 0.0)
        return y - offsets * np.sin(angle), z + offsets * np.cos(angle)

    def tips_inside(self, position: Position) -> Bools:
        return self.duct.from_wall(*self.tip_places(position)) > 1e-6 * self.duct.size_m

    def describe_datum(self) -> str:
        """What a station's numbers are measured from."""
        stem = f"the probes' {self.rake.stem} axis points along the stem"
        if isinstance(self.duct, RoundDuct):
            sense = "clockwise" if self.clockwise else "anticlockwise"
            return (
                f"At rotation 0 {stem}, upwards. The rake turns {sense}, "
                "seen from downstream. The offset runs from the duct's centre to the first tip."
            )
        return (
            f"Seen from downstream, {stem}, {'to the right' if self.horizontal else 'upwards'}. "
            "y runs from the left wall to the first tip, and z from the floor."
        )

    def instruction(self, position: Position) -> str:
        return f"Move the rake to {self._place(position)}."

    def tolerance(self, name: str) -> float:
        if name == "rotation_deg":
            return _ROTATION_TOLERANCE_DEG
        return _LENGTH_TOLERANCE * self.duct.size_m

    def check(self, position: Position, reading: StationReading) -> None:
        if len(reading.tips) != len(self.rake.tips):
            raise RakeboxError(
                f"The box has {len(reading.tips)} tips and the survey's rake has "
                f"{len(self.rake.tips)}. Use the right box, or plan the survey again."
            )

    def _place(self, position: Position) -> str:
        return ", ".join(
            f"rotation {value:g}°" if name == "rotation_deg" else f"{name[:-2]} {_length(value)}"
            for name, value in position.items()
        )


def _length(metres: float) -> str:
    return f"{metres * 1000:.2f} mm ({metres / 0.0254:.3f} in)"


def plan_survey(
    duct: Duct,
    rake: Rake,
    *,
    step_m: float | None = None,
    offsets_m: Sequence[float] = (),
    lines: Sequence[float] = (),
    clockwise: bool = False,
    horizontal: bool = False,
) -> SurveyPlan:
    """By default the points are `step_m` apart from wall to wall, and rotations are 10° apart.

    `lines` are rotations in degrees, or in a rectangular duct the stem's places in metres.
    """
    if isinstance(duct, RoundDuct):
        start, length, breadth = -duct.diameter_m / 2, duct.diameter_m, None
    else:
        sides = (duct.width_m, duct.height_m)
        start, (length, breadth) = 0.0, sides if horizontal else sides[::-1]
    if len(offsets_m) and step_m:
        raise RakeboxError("Both a step and offsets are given. Leave one of them out.")
    offsets = np.array(offsets_m) if len(offsets_m) else start + _wall_to_wall(rake, length, step_m)
    reached = np.add.outer(offsets, rake.offsets_m)
    if not len(lines) and breadth is None:
        crosses_centre = reached.min() < -length / 4 and reached.max() > length / 4
        lines = range(0, 180 if crosses_centre else 360, _USUAL_ROTATION_STEP_DEG)
    elif not len(lines) and breadth:
        gaps = np.diff(np.unique(reached.round(9)))
        lines = _centred(breadth, float(np.median(gaps)) if len(gaps) else breadth).tolist()
    content = {
        "duct": duct,
        "rake": rake,
        "lines": np.round(lines, 9).tolist(),
        "offsets_m": offsets.round(9).tolist(),
        "clockwise": clockwise,
        "horizontal": horizontal,
    }
    plan = validated(SurveyPlan, content, "The plan", "Check the sizes and their units.")
    if outside := sum((~plan.tips_inside(position)).sum() for position in plan.stations()):
        warn(f"{outside} tip positions lie in or beyond the wall, and will not be used.")
    return plan


def _centred(length: float, step: float) -> Floats:
    """As many places as fit `step` apart, with at least about half a step to each wall."""
    count = int(length / step + 0.01) if step > 0 else 0
    if not 0 < count <= MAX_STATIONS:
        raise RakeboxError(f"A step of {step:g} m does not suit a duct of {length:g} m.")
    return length / 2 + (np.arange(count) - (count - 1) / 2) * step


def _wall_to_wall(rake: Rake, length: float, step: float | None) -> Floats:
    """The first tip's distances from the wall that visit every place, with no tip in a wall."""
    offsets = np.sort(rake.offsets_m)
    spacings = np.diff(offsets)
    if step is None and not len(spacings):
        raise RakeboxError(f"A single probe has no spacing to step by. Give {option('step_m')}.")
    step = spacings[0] if step is None else step
    places = _centred(length, step)
    steps = round(spacings[0] / step) if len(spacings) else 1
    if not np.allclose(spacings, steps * step, rtol=1e-3, atol=0):
        raise RakeboxError(
            f"The tips are not all the same whole number of steps of {step:g} m apart. Give a "
            f"step that divides their spacing, or list the stations with {option('offsets_m')}."
        )
    last = len(places) - 1 - steps * len(spacings)
    if last < 0:
        raise RakeboxError(
            f"The rake spans {np.ptp(offsets):g} m, too much for a duct of {length:g} m. Check the "
            f"units. If tips can draw into the wall, list the stations with {option('offsets_m')}."
        )
    starts = np.minimum(np.arange(0, len(places), steps * len(offsets)), max(last - steps + 1, 0))
    return places[np.unique(np.add.outer(starts, np.arange(steps)).clip(max=last))] - offsets[0]
