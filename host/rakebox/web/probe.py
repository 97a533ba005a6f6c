"""The box's tip that serves as the stack probe: its needle and its readings."""

from collections.abc import Callable
from typing import Any

from rakebox.sources.box import Box
from rakebox.sources.box.log_control import refuse_while_logging
from rakebox.stack.field.instrument import Instrument
from rakebox.stack.field.logger import FieldLogger
from rakebox.web.worker import BoxWorker, Job


class StackProbe(Instrument):
    """As a logger's instrument it gives the scans on display, which serve the needle alone.
    Whatever is logged is measured afresh, by `job`."""

    def __init__(self, worker: BoxWorker) -> None:
        super().__init__(worker.recent)
        self.worker = worker

    def job(self, title: str, logger: FieldLogger, use: Callable[[FieldLogger, Job], Any]) -> Job:
        """Starts `use` on the box's thread, with a logger of that test that reads the box."""

        def work(box: Box, job: Job) -> None:
            refuse_while_logging(box)
            instrument = Instrument(box, self.tip, self.use_inclinometer)
            use(FieldLogger(logger.path, instrument, logger.units), job)

        return self.worker.submit(Job(title, work))
