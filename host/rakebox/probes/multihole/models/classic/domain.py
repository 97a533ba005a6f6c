"""Where the series is one-to-one (equations 24-29)."""

from collections.abc import Sequence

import numpy as np

from rakebox.probes.multihole.models.region import Region
from rakecore import classic

# Below this, Cp5 - Cpavg multiplies every pressure error too much to give a dynamic pressure.
MIN_PORT_CONTRAST = 1 / 16


def diagonal_limit(a: Sequence[float], b: Sequence[float], c: Sequence[float]) -> float | None:
    """The paper's Cpmax: the smallest positive root of equations 25, 26 and 28, if any."""
    quadratics_in_m_squared = (
        (5 * (c[3] + c[4] + c[5]), 3 * (c[1] + c[2]), c[0]),
        (5 * c[3] + c[4] - 3 * c[5], 3 * c[1] - c[2], c[0]),
        (2 * (b[1] - a[2]) + b[2] - a[3], 2 * (b[0] - a[1]), 1 - a[0]),
    )
    roots = np.concatenate([np.roots(quadratic) for quadratic in quadratics_in_m_squared])
    positive = roots[np.isreal(roots) & (roots.real > 0)].real
    return float(np.sqrt(positive.min())) if positive.size else None


def direction_limit(c: Sequence[float], limit: float) -> float:
    """The largest sqrt(v² + w²) that equation 29 allows."""
    return float(np.hypot(*classic.direction(c, limit, limit)))


def unfolded_radius(
    a: Sequence[float], b: Sequence[float], c: Sequence[float], region: Region
) -> float:
    """The radius in (x, y) at which the series first fails inside `region`.

    The paper looks along the diagonal only, and a series can fold sooner elsewhere.
    """
    radius, roll = np.meshgrid(
        np.linspace(0, region.radius, 201), np.linspace(0, 2 * np.pi, 145), indexing="ij"
    )
    x, y = radius * np.cos(roll), radius * np.sin(roll)
    v, w = classic.direction(c, x, y)
    cp_avg, cp5 = classic.port_coefficients(a, b, x, y)
    (dv_out, dv_round), (dw_out, dw_round) = np.gradient(v), np.gradient(w)
    folded = (dv_out * dw_round - dv_round * dw_out <= 0) & (radius > 0)
    failed = folded | (cp5 - cp_avg < MIN_PORT_CONTRAST) | (v * v + w * w > 0.9)
    failed &= region.contains(x, y)
    return float(radius[failed].min() - radius[1, 0]) if failed.any() else region.radius
