"""Sets the slow sensors and auxiliary probes to work, and gathers what they find."""

from rakecore.hints import Any, Iterator
from rakefw.ambient import NAN, Ambient
from rakefw.buses import Buses
from rakefw.drivers import driver_class
from rakefw.jobs import SlowJob, SlowJobs
from rakefw.transducers import Transducers

_OF_THE_DENSITY = ("pressure", "temperature", "humidity")
_CARRIED = {
    "rotation": "rotation_deg",
    "box_temperature": "box_temperature_k",
    "nozzle_temperature": "nozzle_temperature_k",
    "wall_temperature": "wall_temperature_k",
}
_WITH_THERMOMETER = ("bmp280", "bme280", "sht4x")
_FIRST_READINGS_MS = 600


class Density:
    """A source that hands the kernel each new state of the gas."""

    rest_ms = 20

    def __init__(self, ambient: Ambient, readings: "dict[str, float]", tips: int) -> None:
        self.step_us = 900 + 150 * tips
        self._ambient = ambient
        self._readings = readings
        self.needed: list[str] = []
        self.changed = True

    def missing(self) -> "list[str]":
        return [quantity for quantity in self.needed if quantity not in self._readings]

    def steps(self) -> "Iterator[Any]":
        while True:
            while not self.changed:
                yield self.rest_ms
            self.changed = False
            state = self._ambient.gas_state(self._readings)
            faulty = bool(self.missing())
            yield 0
            self._ambient.apply(state, faulty)
            yield {}


class Sensors:
    def __init__(
        self, settings: "dict[str, Any]", buses: Buses, transducers: Transducers, ambient: Ambient
    ) -> None:
        self._ambient = ambient
        self._readings: dict[str, float] = {}  # only those that are good now
        self._density = Density(ambient, self._readings, len(settings["tips"]))
        self.jobs = SlowJobs()
        for sensor in settings["sensors"]:
            self._add_sensor(sensor, buses)
        self.jobs.settle(_FIRST_READINGS_MS)
        if settings["pneumatic"]:
            from rakefw.pneumatic_probe import PneumaticSensor

            probe = PneumaticSensor(settings, transducers, self._readings)
            self._add_probe("pneumatic probe", probe)
            self.jobs.settle(_FIRST_READINGS_MS)
        self.jobs.add(SlowJob("density", self._density, lambda found: None))
        self.jobs.settle(_FIRST_READINGS_MS)
        if settings["prandtl"]:
            from rakefw.prandtl_probe import PrandtlSensor

            self._add_probe("Prandtl tube", PrandtlSensor(settings, transducers, ambient))
            self.jobs.settle(_FIRST_READINGS_MS)

    def problems(self) -> "list[str]":
        return self.jobs.problems() + [
            "The stated %s is in use, so results are flagged ambient_fault." % quantity
            for quantity in self._density.missing()
        ]

    def _add_sensor(self, sensor: "dict[str, Any]", buses: Buses) -> None:
        chip, bus = sensor["chip"], sensor["bus"]
        # From each quantity to the driver's word for it.
        keys = {name: name.split("_")[-1] for name in sensor["measures"]}
        in_the_box = chip in _WITH_THERMOMETER and "temperature" not in keys
        if in_the_box and _CARRIED["box_temperature"] not in self._ambient.names:
            keys["box_temperature"] = "temperature"
        driver = driver_class(chip, buses.kind(bus))(sensor, buses.get(bus))
        name = "%s (%s)" % (chip.upper(), ", ".join(sensor["measures"]))
        self._add(name, driver, keys, sorted([_CARRIED[key] for key in keys if key in _CARRIED]))

    def _add_probe(self, name: str, probe: Any) -> None:
        self._add(name, probe, {key: key for key in probe.carried + probe.feeds}, probe.carried)

    def _add(self, name: str, source: Any, keys: "dict[str, str]", carried: "list[str]") -> None:
        for each in carried:
            self._ambient.carry(each)
        self._density.needed += [quantity for quantity in keys if quantity in _OF_THE_DENSITY]
        self.jobs.add(SlowJob(name, source, lambda found: self._take(keys, found)))

    def _take(self, keys: "dict[str, str]", found: "dict[str, float]") -> None:
        for quantity, key in keys.items():
            value = found.get(key)
            if quantity not in _OF_THE_DENSITY:
                self._ambient.show(
                    _CARRIED.get(quantity, quantity), NAN if value is None else value
                )
            elif value != self._readings.get(quantity):
                self._density.changed = True
            if value is None:
                self._readings.pop(quantity, None)
            else:
                self._readings[quantity] = value
