"""Logging with no host: when a log starts and stops, and what the LED says of it."""

import gc
import json

from rakecore import messages
from rakecore.hints import Any, Callable
from rakecore.viper import const, micropython
from rakefw import panel, restarts, store
from rakefw.clock import WallClock
from rakefw.log_file import CLOSING_BYTES, LogFile, heading_bytes
from rakefw.log_shelf import LogShelf

_PLAN_FILE = "logging.json"
_PLAN_VERSION = const(1)
_MOST_BYTES = const(1 << 29)  # of one log; the next one takes over
_SOUND_AFTER_S = const(600)  # a log that lasts this long is not part of a loop of restarts
_FULL = "Run `rakebox download --delete`"


def _break_in_with(byte: int) -> None:
    """Ctrl-C can strike inside the file system, in mid-write. With -1 it comes as a byte."""
    if hasattr(micropython, "kbd_intr"):
        micropython.kbd_intr(byte)


def _settings_crc() -> int:
    with open(messages.SETTINGS_FILE, "rb") as file:
        return store.file_crc(file)


class Logger:
    def __init__(self, rake: Any, settings: "dict[str, Any]", feed: "Callable[[], None]") -> None:
        """A box whose settings are unusable has no `rake`, and still hands over its logs."""
        self._rake = rake
        self._settings = settings
        self._feed = feed
        self._clock = WallClock()
        self._started_ms: int | None = None
        self._started_s = 0  # by the run's clock
        self._more_room = False  # than one log may take
        self._on_trial = False
        self.shelf = LogShelf(settings.get("card"), feed)
        self.panel = panel.ButtonAndLed(settings)
        self.log: LogFile | None = None
        self.problem = ""

    def plan(self) -> "dict[str, Any]":
        """The settings, under what a host has chosen since they were installed."""
        plan = dict(self._settings)
        try:
            stored = store.load_json(_PLAN_FILE, _PLAN_VERSION)
            if stored["settings_crc"] == _settings_crc():
                plan.update(stored["choices"])
        except (OSError, ValueError, KeyError, TypeError):
            pass
        return plan

    def store_plan(self, choices: "dict[str, Any]") -> None:
        stored = {
            "format": "rakebox-logging",
            "version": _PLAN_VERSION,
            "settings_crc": _settings_crc(),
            "choices": choices,
        }
        store.replace(_PLAN_FILE, json.dumps(stored).encode())

    def power_on(self) -> None:
        if not self.plan().get("at_power_on"):
            return
        if restarts.too_many():
            self._complain("Logging is held off, as the box keeps restarting. Check its power")
            return
        self.start_alone()
        self._on_trial = True

    def start_alone(self) -> None:
        """With no host to refuse, a failure goes to the LED and to `problem`."""
        try:
            self.start(None, None)
        except ValueError as error:
            self._complain("Logging did not start: %s" % error)

    def start(self, rate_hz: "float | None", average: "int | None") -> None:
        """Raises ValueError."""
        plan = self.plan()
        usual_hz = plan["rate_hz"]
        rate_hz = usual_hz if rate_hz is None else rate_hz
        if average is None:
            average = plan["average"]
            if rate_hz > usual_hz:  # faster scans share the same readings
                average = max(1, int(average * usual_hz / rate_hz))
        self._rake.scanner.start(rate_hz, average)  # refuses before any file is made
        self._open(True)

    def _open(self, new_run: bool) -> None:
        scanner, layout = self._rake.scanner, self._rake.layout()
        try:
            room = self.shelf.free_bytes(self._rake.calibration.capacity)
            if room < heading_bytes() + CLOSING_BYTES:
                raise ValueError("the %s is full. %s" % (self.shelf.place, _FULL))
            path = self.shelf.new_path()
            _break_in_with(-1)
            flush_every = max(1, int(self._settings["flush_s"] * scanner.rate_hz * 1.000001))
            log = self.log = LogFile(path, min(room, _MOST_BYTES), flush_every)
            self._more_room = room > _MOST_BYTES
            log.begin({"unix_ms": self._clock.unix_ms(), "rate_hz": scanner.rate_hz}, self._feed)
            if new_run:
                gc.collect()
                scanner.start(scanner.rate_hz, scanner.average)  # the heading took a while
            self._started_ms, self._started_s = self._clock.unix_ms(), scanner.pace.seconds
            log.begin_run(layout, scanner.position(), self._started_ms)
        except Exception as error:
            self._drop()  # scans must never follow half a heading
            if isinstance(error, OSError):
                raise ValueError(self._failed(error))
            raise
        self.problem = ""
        self.panel.pattern = panel.LOGGING

    def put(self, frame: bytearray) -> None:
        """Store a scan. Allocates nothing while all is well."""
        log: Any = self.log
        try:
            if log.put(frame):
                self.shelf.close_reader()  # it would go on seeing the log as it was
                if self._on_trial and self._rake.scanner.pace.seconds >= _SOUND_AFTER_S:
                    self._on_trial = False
                    restarts.forget_count()
        except OSError as error:
            self._give_up(error)
            return
        if log.room < CLOSING_BYTES:
            self._turn_over()

    def _turn_over(self) -> None:
        self.stop("continued" if self._more_room else "full")
        try:
            if not self._more_room:
                raise ValueError("the %s is full. %s" % (self.shelf.place, _FULL))
            self._open(False)
        except ValueError as error:
            self._complain("Logging stopped: %s" % error)

    def stop(self, reason: str) -> None:
        """End the log in good order, if one is open."""
        log = self.log
        if log is None:
            return
        self.panel.pattern = panel.READY
        try:
            log.write_spare()
            log.note({"unix_ms": self._started_ms, "stopped": reason})
            log.write(messages.end_frame(self._rake.scanner.position()))
            log.close()
            if reason != "fault":
                restarts.forget_count()
        except OSError as error:
            self._give_up(error)
        self._drop()

    def _give_up(self, error: OSError) -> None:
        self._drop()
        self._complain("Logging stopped: " + self._failed(error))

    def _drop(self) -> None:
        log, self.log = self.log, None
        self.shelf.close_reader()
        try:
            if log:
                log.close()
        except OSError:  # it is being dropped for the same failure
            pass
        _break_in_with(3)

    def _failed(self, error: OSError) -> str:
        remedy = (
            "Check that it is seated and formatted as FAT32" if self._settings["card"] else _FULL
        )
        return "the %s failed (%s). %s" % (self.shelf.place, error, remedy)

    def _complain(self, problem: str) -> None:
        self.problem = problem + "."
        self.panel.pattern = panel.FAULT

    def clear_problem(self) -> None:
        if self.problem:
            self.problem = ""
            self.panel.pattern = panel.READY

    def set_clock(self, unix_ms: int) -> None:
        """A host has come. It dates a log that has no date, and can fetch all of it so far."""
        self._clock.set(unix_ms)
        if self.log is None:
            return
        try:
            if self._started_ms is None:
                pace = self._rake.scanner.pace
                elapsed_ms = 1000 * (pace.seconds - self._started_s) + pace.microseconds // 1000
                self._started_ms = unix_ms - elapsed_ms
                self.log.note({"unix_ms": self._started_ms})
            self.log.flush()
            self.shelf.close_reader()
        except OSError as error:
            self._give_up(error)

    def state(self) -> "dict[str, Any]":
        log, plan, rake = self.log, self.plan(), self._rake
        problem, free = self.problem, None
        try:
            free = self.shelf.free_bytes(rake.calibration.capacity if rake else 0)
        except OSError as error:
            problem = problem or "Logging cannot start: %s." % self._failed(error)
        return {
            "running": log is not None,
            "name": log.name if log else None,
            "unix_ms": self._started_ms if log else None,
            "scans": log.scans if log else 0,
            "rate_hz": rake.scanner.rate_hz if log else plan.get("rate_hz"),
            "average": rake.scanner.average if log else plan.get("average"),
            "scan_bytes": len(rake.scanner.frame) if log else None,
            "at_power_on": plan.get("at_power_on", False),
            "storage": self.shelf.place,
            "free_bytes": free,
            "problem": problem,
        }
