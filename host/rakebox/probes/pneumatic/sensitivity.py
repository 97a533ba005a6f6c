"""How the computed temperature follows each reading."""

import copy
import math

from rakecore.pneumatic import Balance, Probe, Reading
from rakecore.pneumatic_gas import Mixture

PRESSURES = ("p0", "p2", "p3", "p4", "static")
_STEP = 1e-7


def sensitivities(
    probe: Probe, gas: Mixture, reading: Reading, temperature: float
) -> dict[str, float]:
    """d ln T / d ln x for each value x that the reading has, with the gas held at `temperature`.

    The entry "temperature" is the slope against that held value.
    """

    def slope(changed: Reading, held: float) -> float:
        return math.log(Balance(probe, gas, changed, held).temperature / base) / math.log1p(_STEP)

    base = Balance(probe, gas, reading, temperature).temperature
    slopes = {"temperature": slope(reading, temperature * (1 + _STEP))}
    for name, value in vars(reading).items():
        if value is not None:
            changed = copy.copy(reading)
            setattr(changed, name, value * (1 + _STEP))
            slopes[name] = slope(changed, temperature)
    return slopes
