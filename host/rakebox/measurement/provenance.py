"""What a number rests on, besides the pressures."""

from collections.abc import Iterable
from functools import reduce
from typing import Any, Literal, TypeAlias

from pydantic import Field

from rakebox.base import Record, option, warn
from rakebox.measurement.marks import UNZEROED, Mark, mark_sentence
from rakecore.gas import ZERO_CELSIUS

SIMULATED = "The readings are simulated."

GasState: TypeAlias = Literal["p_ref_pa", "temperature_k"]


Measured: TypeAlias = Literal["pressure", "temperature"]  # as a box's settings name them
MEASURED_AS: dict[GasState, Measured] = {"p_ref_pa": "pressure", "temperature_k": "temperature"}


class Provenance(Record):
    """It travels with samples from their source to every result. Nothing known is the default."""

    simulated: bool = False
    sensors: dict[str, str] = Field(default_factory=dict)  # by quantity, the chip that measured it
    # Neither measured nor stated for these samples: room air's, or a value in a box's settings.
    assumed: dict[GasState, float] = Field(default_factory=dict)
    zeroed_unix_s: int | None = None  # when the transducers were last zeroed
    calibration: str | None = None  # the identity of the one that the source held
    marks: dict[Mark, float] = Field(default_factory=dict)
    # What a job itself finds, which is not stored: a sentence for each kind.
    doubts: dict[str, str] = Field(default_factory=dict)

    def __or__(self, other: "Provenance") -> "Provenance":
        """Of a result that rests on both. A mark keeps its worse figure. Where they differ
        otherwise, the first speaks for both."""

        def merged(first: Any, second: Any) -> Any:
            return second | first if isinstance(first, dict) else first or second

        both = {name: merged(own, getattr(other, name)) for name, own in self}
        both["marks"] = {
            mark: max(figure, other.marks.get(mark, figure))
            for mark, figure in both["marks"].items()
        }
        return Provenance(**both)

    def changed(self, **fields: Any) -> "Provenance":
        return self.model_copy(update=fields)

    def beside(self, identity: str) -> "Provenance":
        """For readings that are reduced with the calibration of this identity."""
        if self.calibration in (None, identity):
            return self
        sentence = (
            f"The box held another calibration ({self.calibration}) than this one ({identity}). "
            "Check that both are of the same probes."
        )
        return self | Provenance(doubts={"other_calibration": sentence})

    @property
    def offset_limit_pa(self) -> float:
        """The largest offset of a transducer that has no zero; 0 if all have one."""
        return max(self.marks.get(mark, 0.0) for mark in UNZEROED)

    def sentences(self) -> dict[str, str]:
        """What a reader of the result must be told, by kind."""
        said: dict[str, str] = {name: _assumption(name, v) for name, v in self.assumed.items()}
        if self.simulated:  # a simulation's air is as assumed, so that needs no remedy
            air = " and ".join(amount(name, value) for name, value in self.assumed.items())
            said = {"simulated": f"{SIMULATED[:-1]}, assuming {air}." if air else SIMULATED}
        marks: dict[str, str] = {m: mark_sentence(m, v) for m, v in sorted(self.marks.items())}
        return said | marks | self.doubts


def amount(name: GasState, value: float) -> str:
    return f"{value:g} Pa" if name == "p_ref_pa" else f"{value - ZERO_CELSIUS:g} °C"


def _assumption(name: GasState, value: float) -> str:
    what = "reference pressure" if name == "p_ref_pa" else "temperature"
    return (
        f"No {what} was measured or stated: assuming {amount(name, value)}. State it with "
        f"{option('ReadOptions.' + name)} when you use the readings."
    )


def losing(lost: int, received: int) -> Provenance:
    percent = float(f"{100 * lost / max(lost + received, 1):.2g}")
    return Provenance(marks={"lost_scans": percent} if lost else {})


def combined(parts: Iterable[Provenance]) -> Provenance:
    return reduce(Provenance.__or__, parts, Provenance())


class Announcer:
    """Gathers the provenance of a job's inputs, and warns of each kind of doubt once."""

    def __init__(self) -> None:
        self.provenance = Provenance()
        self._said: set[str] = set()

    def add(self, provenance: Provenance, where: object = "") -> None:
        """`where` is the file or the port that it is of."""
        self.provenance |= provenance
        for kind, sentence in provenance.sentences().items():
            if kind not in self._said:
                self._said.add(kind)
                warn(f"{where}: {sentence}" if where else sentence)

    def say(self, sentence: str, where: object = "") -> None:
        self.add(Provenance(doubts={sentence: sentence}), where)

    def sentences(self) -> list[str]:
        return list(self.provenance.sentences().values())
