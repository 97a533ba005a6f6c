"""A calibrated probe, and its file."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import AfterValidator, NonNegativeFloat, PositiveFloat

from rakebox.base import PathLike
from rakebox.base.schema import Document, Format, read_document
from rakecore.pneumatic import Probe
from rakecore.pneumatic_nozzle import PAPER_LENGTH_RATIO, Nozzle

_MAX_TABLE_ROWS = 1000

Curve = tuple[tuple[NonNegativeFloat, NonNegativeFloat], ...]


def _rising(rows: Curve) -> Curve:
    if not 2 <= len(rows) <= _MAX_TABLE_ROWS or any(a[0] >= b[0] for a, b in pairwise(rows)):
        raise ValueError(f"needs 2 to {_MAX_TABLE_ROWS} rows whose first values rise")
    return rows


class PneumaticProbe(Document):
    """`area_ratio_squared` is (A2/A4)², free of the discharge coefficients.

    The diameters are nominal: they set only the Reynolds numbers.
    """

    _format = Format(
        kind="pneumatic probe",
        max_bytes=1_000_000,
        remedy="Make one with `rakebox pneumatic calibrate`.",
        indent=2,
    )

    format: Literal["rakebox-pneumatic-probe"] = "rakebox-pneumatic-probe"
    version: Literal[1] = 1
    area_ratio_squared: PositiveFloat
    u_area_ratio_squared: NonNegativeFloat | None = None  # standard; None if nothing shows it
    front_diameter_m: PositiveFloat
    rear_diameter_m: PositiveFloat
    length_ratio: PositiveFloat = PAPER_LENGTH_RATIO
    heat_factors: Annotated[Curve, AfterValidator(_rising)] | None = None
    mach_weights: Annotated[Curve, AfterValidator(_rising)] | None = None

    def relations(self) -> Probe:
        front, rear = (
            Nozzle(diameter, self.length_ratio, self.heat_factors)
            for diameter in (self.front_diameter_m, self.rear_diameter_m)
        )
        return Probe(self.area_ratio_squared, front, rear, self.mach_weights)


def load_pneumatic_probe(path: PathLike) -> PneumaticProbe:
    """Open a pneumatic probe's file, for `pneumatic_temperature`.

    Args:
        path: A file from `rakebox pneumatic calibrate`, or from a probe's `save`.

    Example:
        >>> cold = rakebox.calibrate_pneumatic_probe(
        ...     p0_pa=100e3, p2_pa=74.05e3, p3_pa=85.58e3, p4_pa=42.77e3,
        ...     temperature_k=295.15, front_diameter_m=0.003,
        ... )
        >>> cold.probe.save("probe.json")
        >>> rakebox.load_pneumatic_probe("probe.json") == cold.probe
        True
    """
    return read_document(path, PneumaticProbe)
