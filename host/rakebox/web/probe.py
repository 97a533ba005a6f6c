"""The box's tip that serves as the stack probe: its needle and its readings."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rakebox.base.errors import RakeboxError
from rakebox.sources.box.box import Box
from rakebox.sources.box.log_control import refuse_while_logging
from rakebox.stack.field.from_box import BoxInstrument, probe_scans
from rakebox.stack.field.instrument import Scans
from rakebox.stack.field.logger import FieldLogger
from rakebox.web.station import Job, Station


@dataclass
class StackProbe:
    """As a logger's instrument it gives the scans on display, which serve the needle alone.
    Whatever is logged is measured afresh, by `job`."""

    station: Station
    tip: str | None = None  # needed where the box has several
    use_inclinometer: bool = True

    def scans(self, seconds: float, stop: threading.Event | None = None) -> Scans:
        scans = self.station.recent.latest()
        if scans is None:
            raise RakeboxError("No scans are arriving.")
        return probe_scans(
            scans, self._among(scans.tip_names), use_inclinometer=self.use_inclinometer
        )

    def set_zero(self) -> None:
        raise RakeboxError("The display cannot zero the box. Measure the step instead.")

    def job(self, title: str, logger: FieldLogger, use: Callable[[FieldLogger, Job], Any]) -> Job:
        """Starts `use` on the box's thread, with a logger of that test that reads the box."""

        def work(box: Box, job: Job) -> None:
            refuse_while_logging(box)
            tip = self._among(box.tip_names)
            instrument = BoxInstrument(box, tip, use_inclinometer=self.use_inclinometer)
            use(FieldLogger(logger.path, instrument, logger.units), job)

        return self.station.submit(Job(title, work))

    def _among(self, names: list[str]) -> str:
        if len(names) == 1:
            return names[0]
        if self.tip is None or self.tip not in names:
            raise RakeboxError("Choose the tip that is the probe, at the foot of this page.")
        return self.tip
