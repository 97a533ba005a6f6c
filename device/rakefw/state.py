"""What the loop and the commands both work on: the rake, its stream and its logger."""

import gc

from rakecore.hints import Callable
from rakecore.messages import SETTINGS_FILE
from rakefw import restarts, store
from rakefw.logger import Logger
from rakefw.outbox import Outbox
from rakefw.rake import WiredRake
from rakefw.stream import ScanSender

SETTINGS_VERSION = 1


class BoxState:
    def __init__(
        self, outbox: Outbox, calibration_room: bytearray, feed: "Callable[[], None]"
    ) -> None:
        """`feed` keeps the watchdog quiet during long work."""
        self._failure = ""
        self._faults = restarts.fault()
        self.rake: WiredRake | None = None
        try:
            settings = store.load_json(SETTINGS_FILE, SETTINGS_VERSION)
            rake = WiredRake(settings, calibration_room)
            self.stream = ScanSender(rake.scanner, outbox)
            self.logger = Logger(rake, settings["logging"], feed)
            self.rake = rake
        except Exception as error:  # noqa: BLE001 - the box must start, to say what is wrong
            self.logger = Logger(None, {}, feed)
            self._failure = "%s cannot be used: %r. Run `rakebox install` with a settings file." % (
                SETTINGS_FILE,
                error,
            )

    def problems(self) -> "list[str]":
        problems = self._faults + (self.rake.problems() if self.rake else [self._failure])
        return problems + [self.logger.problem] if self.logger.problem else problems

    def working_rake(self) -> WiredRake:
        if self.rake is None:
            raise ValueError(self._failure)
        return self.rake

    def start_stream(
        self, rate_hz: "float | None", average: "int | None", scans: "int | None"
    ) -> None:
        rake = self.working_rake()
        scanner, joining = rake.scanner, self.logger.log is not None
        if not joining:
            gc.collect()  # now, and not in mid-run
            scanner.start(
                rake.default_rate_hz if rate_hz is None else rate_hz,
                rake.default_average if average is None else average,
            )
        elif average not in (None, scanner.average) or (
            rate_hz is not None and abs(rate_hz / scanner.rate_hz - 1) > 1e-5
        ):
            raise ValueError(
                "it is logging at %g Hz, average %d. Leave out the rate and the average, or run "
                "`rakebox log stop`" % (scanner.rate_hz, scanner.average)
            )
        self.stream.start(scans, joining)
