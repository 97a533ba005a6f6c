"""What a number rests on, besides the pressures."""

from collections.abc import Iterable
from functools import reduce
from pathlib import Path
from typing import Any, Literal, TypeAlias

from pydantic import Field

from rakebox.base import PathLike, Record, option, warn
from rakebox.base.files import sha256_of
from rakecore.gas import ZERO_CELSIUS

SIMULATED = "The readings are simulated."

GasState: TypeAlias = Literal["p_ref_pa", "temperature_k"]


Measured: TypeAlias = Literal["pressure", "temperature"]  # as a box's settings name them
MEASURED_AS: dict[GasState, Measured] = {"p_ref_pa": "pressure", "temperature_k": "temperature"}


class InputFile(Record):
    """A file that a calibration was made from, named by its content."""

    name: str
    sha256: str

    @classmethod
    def of(cls, path: PathLike) -> "InputFile":
        return cls(name=Path(path).name, sha256=sha256_of(path))


class Provenance(Record):
    """It travels with samples from their source to every result. Nothing known is the default."""

    simulated: bool = False
    sensors: dict[str, str] = Field(default_factory=dict)  # by quantity, the chip that measured it
    # Neither measured nor stated for these samples: room air's, or a value in a box's settings.
    assumed: dict[GasState, float] = Field(default_factory=dict)
    zeroed_unix_s: int | None = None  # when the transducers were last zeroed
    calibration: str | None = None  # the identity of the one that the source held
    doubts: dict[str, str] = Field(default_factory=dict)  # a sentence for each kind

    def __or__(self, other: "Provenance") -> "Provenance":
        """Of a result that rests on both. Where they differ, the first speaks for both."""

        def merged(first: Any, second: Any) -> Any:
            return second | first if isinstance(first, dict) else first or second

        return Provenance(**{name: merged(own, getattr(other, name)) for name, own in self})

    def sentences(self, gas_remedy: str = "") -> dict[str, str]:
        """What a reader of the result must be told, by kind.

        `gas_remedy` is for a job in which no option can state an assumed value.
        """
        said: dict[str, str] = {
            name: _assumption(name, value, gas_remedy) for name, value in self.assumed.items()
        }
        if self.simulated:  # a simulation's air is as assumed, so that needs no remedy
            air = " and ".join(amount(name, value) for name, value in self.assumed.items())
            said = {"simulated": f"{SIMULATED[:-1]}, assuming {air}." if air else SIMULATED}
        return said | self.doubts


def amount(name: GasState, value: float) -> str:
    return f"{value:g} Pa" if name == "p_ref_pa" else f"{value - ZERO_CELSIUS:g} °C"


def _assumption(name: GasState, value: float, remedy: str) -> str:
    what = "reference pressure" if name == "p_ref_pa" else "temperature"
    remedy = remedy or f"State it with {option('ReadOptions.' + name)} when you use the readings."
    return f"No {what} was measured or stated: assuming {amount(name, value)}. {remedy}"


def combined(parts: Iterable[Provenance]) -> Provenance:
    return reduce(Provenance.__or__, parts, Provenance())


class Announcer:
    """Gathers the provenance of a job's inputs, and warns of each kind of doubt once."""

    def __init__(self, gas_remedy: str = "") -> None:
        self._gas_remedy = gas_remedy
        self.provenance = Provenance()
        self._said: set[str] = set()

    def add(self, provenance: Provenance, where: object = "") -> None:
        """`where` is the file or the port that it is of."""
        self.provenance |= provenance
        for kind, sentence in provenance.sentences(self._gas_remedy).items():
            if kind not in self._said:
                self._said.add(kind)
                warn(f"{where}: {sentence}" if where else sentence)
