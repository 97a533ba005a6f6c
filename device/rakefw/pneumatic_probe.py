"""A pneumatic temperature probe on spare channels and a thermocouple."""

from rakecore import pneumatic
from rakecore.gas import ZERO_CELSIUS
from rakecore.hints import Any, Iterator
from rakecore.pneumatic_gas import Mixture, burnt_gas
from rakecore.pneumatic_nozzle import Nozzle
from rakefw.ambient import NAN
from rakefw.spares import Spares
from rakefw.transducers import Transducers

_PRESSURES = ("p0", "p3", "p2", "p4", "static")


def _probe(stored: "dict[str, Any]") -> pneumatic.Probe:
    front, rear = [
        Nozzle(stored[key], stored["length_ratio"], stored["heat_factors"])
        for key in ("front_diameter_m", "rear_diameter_m")
    ]
    return pneumatic.Probe(stored["area_ratio_squared"], front, rear, stored["mach_weights"])


class PneumaticSensor:
    """Only a temperature with no flag at all is fed to the density."""

    step_us = 8000
    rest_ms = 1000  # each pass allocates 7 kB
    carried = ["pneumatic_temperature_k", "pneumatic_flags"]

    def __init__(
        self, settings: "dict[str, Any]", transducers: Transducers, readings: "dict[str, float]"
    ) -> None:
        self._settings = own = settings["pneumatic"]
        self._spares = Spares(settings["spares"], transducers)
        self._readings = readings
        self._probe = _probe(own["probe"])
        self._gas = Mixture(burnt_gas(own["fuel_air_ratio"]))
        self.feeds = ["temperature"] if own["feeds_density"] else []
        # A stated value never stands in for a sensor that has failed.
        measured = [name for sensor in settings["sensors"] for name in sensor["measures"]]
        self._stated_p_ref = NAN if "pressure" in measured else settings["ambient"]["p_ref_pa"]
        self._stated_wall = NAN if "wall_temperature" in measured else own["wall_temperature_c"]

    def steps(self) -> "Iterator[Any]":
        guess = 1000.0
        while True:
            for outcome in pneumatic.passes(self._probe, self._gas, self._reading(), guess):
                if outcome is None:
                    yield 0
                    continue
                balance, flags = outcome
                kelvin = balance.temperature if balance else NAN
                guess = kelvin if balance else guess
                found = dict(zip(self.carried, (kelvin, flags)))
                if not flags:
                    found["temperature"] = kelvin
                yield found

    def _reading(self) -> pneumatic.Reading:
        readings = self._readings
        p_ref = readings.get("pressure", self._stated_p_ref)
        gauge = self._spares.pressures([self._settings[name] for name in _PRESSURES])
        absolute: list[Any] = [each if each is None else p_ref + each for each in gauge]
        p0, p3, p2, p4, static = absolute
        t3 = readings.get("nozzle_temperature", NAN)
        wall = t3 if self._stated_wall is None else self._stated_wall + ZERO_CELSIUS
        return pneumatic.Reading(p0, p3, t3, readings.get("wall_temperature", wall), p2, p4, static)
