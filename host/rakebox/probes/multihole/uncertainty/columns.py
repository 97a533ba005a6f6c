"""The half-width columns of a reduced table."""

import numpy as np

from rakebox.base import Floats, Rows, warn
from rakebox.measurement import Samples
from rakebox.probes.multihole.calibration import TipCalibration
from rakebox.probes.multihole.flow import Flow
from rakebox.probes.multihole.uncertainty.inputs import InputUncertainties, Parts, completed
from rakebox.probes.multihole.uncertainty.omissions import describe_omissions, omissions
from rakebox.probes.multihole.uncertainty.results import RESULTS
from rakebox.probes.multihole.uncertainty.rows import row_uncertainty


class HalfWidths:
    """Serves every piece of one reduction, and says once what the intervals leave out."""

    def __init__(self, inputs: InputUncertainties, parts: Parts) -> None:
        self._inputs, self._parts = inputs, parts
        self._said: set[str] = set()

    def columns(
        self, samples: Samples, flow: Flow, by_tip: list[tuple[TipCalibration, Rows]]
    ) -> dict[str, Floats]:
        columns = {f"{name}_u95": np.full(len(flow), np.nan) for name in RESULTS}
        for tip, rows in by_tip:
            ports, conditions = samples.ports[:, rows], samples.conditions[rows]
            found = row_uncertainty(tip, ports, conditions, flow[rows], self._of(tip, samples))
            for name, values in found.u95.items():
                columns[f"{name}_u95"][rows] = values
        return columns

    def _of(self, tip: TipCalibration, samples: Samples) -> InputUncertainties:
        """A box's own figures, unless the user has given others."""
        inputs = completed(self._inputs, samples.transducers.get(tip.name, ()), self._parts)
        message = describe_omissions(omissions(tip, inputs), inputs)
        if message not in self._said:
            self._said.add(message)
            warn(message)
        return inputs
