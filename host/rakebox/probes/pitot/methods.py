"""Which corrections to apply to a profile."""

from dataclasses import dataclass

from rakebox.base import check_choice
from rakebox.probes.pitot.displacement import DISPLACEMENTS

DISPLACEMENT_METHODS = (*DISPLACEMENTS, "none")
WALL_METHODS = ("mckeon", "macmillan", "none")
TURBULENCE_METHODS = ("none", "simple", "full")


@dataclass(frozen=True, kw_only=True)
class PitotCorrections:
    """Which corrections `correct_pitot_profile` applies. The defaults are McKeon's.

    Args:
        displacement: For shear: "mckeon", "macmillan", "chue" or "none".
        wall: For the wall's nearness: "mckeon", "macmillan" or "none". Left out, it is that of
            the displacement's own author.
        viscous: Whether to correct for a low Reynolds number of the tube.
        turbulence: "none", "simple" (which needs the streamwise RMS) or "full" (all three).

    Example:
        >>> rakebox.PitotCorrections(displacement="macmillan").wall_method
        'macmillan'
    """

    displacement: str = "mckeon"
    wall: str | None = None
    viscous: bool = True
    turbulence: str = "none"

    def __post_init__(self) -> None:
        check_choice("displacement correction", self.displacement, DISPLACEMENT_METHODS)
        check_choice("wall correction", self.wall_method, WALL_METHODS)
        check_choice("turbulence correction", self.turbulence, TURBULENCE_METHODS)

    @property
    def wall_method(self) -> str:
        return self.wall or (self.displacement if self.displacement in WALL_METHODS else "none")

    @property
    def nearest_diameters(self) -> float:
        """The paper advises discarding points nearer the wall than this."""
        return 1.0 if self.wall_method == "mckeon" else 2.0


MCKEON = PitotCorrections()
