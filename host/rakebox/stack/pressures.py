"""The differences that Method 2F reads, to and from five pressures in rakebox's numbering."""

import numpy as np

from rakebox.base import Floats
from rakebox.measurement.head import from_rakebox_ports, to_rakebox_ports


def differences(ports: Floats) -> dict[str, Floats]:
    """For p1 to p5 along the first axis. dp14 completes the set for a probe that is not nulled."""
    p1, p2, p3, p4, p5 = from_rakebox_ports(list(ports), "epa")
    return {"dp12_pa": p1 - p2, "dp23_pa": p2 - p3, "dp45_pa": p4 - p5, "dp14_pa": p1 - p4}


def ports_from(dp12: Floats, dp23: Floats, dp45: Floats, dp14: Floats) -> Floats:
    """Shape (5, rows), against the mean of the four outer ports."""
    outer = [-dp12, -dp12 - dp23, -dp14, -dp14 - dp45]
    return np.array(to_rakebox_ports([np.zeros_like(dp12), *outer], "epa")) - np.mean(outer, axis=0)
