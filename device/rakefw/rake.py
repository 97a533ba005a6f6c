"""The instrument that the settings describe, with its stored zeros and calibration."""

import sys
from array import array

from rakecore.hints import Any, Callable
from rakecore.kernel.rake import Kernel
from rakecore.messages import ADJUSTMENTS_FILE, CALIBRATION_FILE
from rakefw import store
from rakefw.ambient import Ambient
from rakefw.buses import Buses
from rakefw.calibration import StoredCalibration
from rakefw.scanner import Scanner
from rakefw.transducers import Transducers

_ADJUSTMENTS_VERSION = 1
_REMEDIES = {ADJUSTMENTS_FILE: "`rakebox zero`", CALIBRATION_FILE: "`rakebox upload`"}


def _floats(values: "list[float]") -> bytes:
    return bytes(array("f", values))


class WiredRake:
    def __init__(self, settings: "dict[str, Any]", calibration_room: bytearray) -> None:
        self.default_rate_hz = settings["rate_hz"]
        self.default_average = settings["average"]
        self._buses = buses = Buses(settings["buses"])
        self.transducers = Transducers(settings["transducers"], buses)
        wiring = [(tip["channels"], tip["against"] == "centre") for tip in settings["tips"]]
        self.kernel = Kernel(self.transducers.channels, wiring)
        self._file_problems: dict[str, str] = {}
        self.reload(ADJUSTMENTS_FILE)  # before an auxiliary probe's first reading
        self.ambient = Ambient(settings, self.transducers, self.kernel)
        self.sensors: Any = None
        if settings["sensors"] or settings["prandtl"]:
            from rakefw.sensors import Sensors  # a box without them keeps the memory

            self.sensors = Sensors(settings, buses, self.transducers, self.ambient)
        self.scanner = Scanner(self.transducers, self.kernel, self.ambient.values)
        self.calibration = StoredCalibration(self.kernel, len(wiring), calibration_room)
        self.reload(CALIBRATION_FILE)

    def poll_sensors(self, spare_us: int) -> None:
        """Do a little sensor work, if it fits in the time before the next reading."""
        if self.sensors:
            self.sensors.jobs.poll(spare_us)

    def checker(self, name: str) -> "Callable[[str], Any]":
        """What vets a new copy of a file that the host may replace."""
        if name not in _REMEDIES:
            raise ValueError("the host may not write " + name)
        return self.calibration.check if name == CALIBRATION_FILE else self._adjusted_channels

    def reload(self, name: str) -> None:
        """Put a stored file to use. A bad one is reported and left unused."""
        self._file_problems.pop(name, None)
        try:
            if name == CALIBRATION_FILE:
                self.calibration.load()
            elif store.file_size(name) is not None:
                self.transducers.channels = self._adjusted_channels(name)
                self.kernel.set_channels(self.transducers.channels)
        except (OSError, ValueError, KeyError, TypeError, ImportError) as error:
            problem = "%s is not in use: %s. Run %s." % (name, error, _REMEDIES[name])
            self._file_problems[name] = problem

    def _adjusted_channels(self, path: str) -> "list[Any]":
        return self.transducers.adjusted(store.load_json(path, _ADJUSTMENTS_VERSION))

    def problems(self) -> "list[str]":
        parts = (
            self._buses.problems()
            + self.transducers.problems()
            + (self.sensors.problems() if self.sensors else [])
        )
        return list(self._file_problems.values()) + parts

    def layout(self) -> "dict[str, Any]":
        """All that a reader needs, beside the settings, to make sense of a scan."""
        nominal, channels = self.transducers.nominal, self.transducers.channels
        return {
            "nominal_zero_counts": _floats([channel.zero_count for channel in nominal]),
            "nominal_pa_per_count": _floats([channel.pa_per_count for channel in nominal]),
            "zero_counts": _floats([channel.zero_count for channel in channels]),
            "pa_per_count": _floats([channel.pa_per_count for channel in channels]),
            "pressure_exponents": self.kernel.exponents,
            "ambient_names": self.ambient.names,
            "calibration": self.calibration.summary,
            "simulated": sys.platform in ("linux", "darwin", "win32"),  # so on the virtual board
        }
