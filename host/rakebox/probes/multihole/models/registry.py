"""The models that a tip can be calibrated with."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, TypeAlias

from pydantic import Field

from rakebox.base.arrays import Bools
from rakebox.probes.multihole.models.classic.fit import fit_classic, within_classic_reach
from rakebox.probes.multihole.models.classic.model import ClassicModel
from rakebox.probes.multihole.models.precise.fit import fit_precise
from rakebox.probes.multihole.models.precise.folds import before_the_fold
from rakebox.probes.multihole.models.precise.model import PreciseModel
from rakebox.probes.multihole.points import Points

# Each has a `kind` and `solve(ports, conditions) -> Solution`.
TipModel: TypeAlias = Annotated[ClassicModel | PreciseModel, Field(discriminator="kind")]


@dataclass(frozen=True)
class Method:
    fit: Callable[[Points], TipModel]
    within_reach: Callable[[Points], Bools]  # the rows that the model can describe at all


METHODS = {
    "classic": Method(fit_classic, within_classic_reach),
    "precise": Method(fit_precise, before_the_fold),
}
DEFAULT_MODEL = "precise"
