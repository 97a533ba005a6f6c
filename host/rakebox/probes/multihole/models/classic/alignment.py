"""The four parameters that relate the tip's frame to the shaft's (equations 16-19, 21-23)."""

import numpy as np

from rakebox.base import Floats, RakeboxError, Record, directions

_LOCAL_SHARE = 0.25  # of the points, those nearest the axis
_LOCAL_MINIMUM = 25
_MAX_OFFSET = np.sin(np.radians(30))
_NO_AXIS = (
    "The pressures show no axis for the tip near the shaft's. Check the hoses and the angles, "
    "and let the grid surround zero pitch and yaw."
)


class Alignment(Record):
    v0: float  # the direction in which both pressure coefficients are zero
    w0: float
    v1: float  # dx/dw over dx/dv there, after the offsets are removed
    w1: float  # dy/dv over dy/dw

    @property
    def offset_matrix(self) -> Floats:
        """Turns (1, 0, 0) into the direction (u0, v0, w0)."""
        u0 = np.sqrt(1 - self.v0**2 - self.w0**2)
        pitch, yaw = directions.to_yaw_pitch(*np.array([[u0], [self.v0], [self.w0]]))
        return directions.pitch_turn(pitch[0]) @ directions.yaw_turn(yaw[0])

    @property
    def projection_matrix(self) -> Floats:
        """Projects offset-free (v, w) on the unit gradients of x and y."""
        gradients = np.array([[1, self.v1], [self.w1, 1]])
        return gradients / np.linalg.norm(gradients, axis=1, keepdims=True)

    def without_offsets(self, v: Floats, w: Floats) -> tuple[Floats, Floats]:
        return directions.turned(self.offset_matrix.T, v, w)

    def to_tip(self, v: Floats, w: Floats) -> Floats:
        return self.projection_matrix @ np.array(self.without_offsets(v, w))

    def without_projection(self, v: Floats, w: Floats) -> tuple[Floats, Floats]:
        """From the tip's frame back to offset-free (v, w)."""
        (vv, vw), (wv, ww) = np.linalg.inv(self.projection_matrix)
        return vv * v + vw * w, wv * v + ww * w


def local_fit_weights(x: Floats, y: Floats) -> Floats:
    """Shape (3, rows): maps values at the points to their value and slopes at x = y = 0.

    A cubic through the points nearest the axis, so that no row at zero pitch or yaw is needed.
    """
    radius = np.hypot(x, y)
    order = np.argsort(radius, kind="stable")
    count = max(_LOCAL_MINIMUM, int(_LOCAL_SHARE * len(x)))
    while True:
        # Cut at the first wide gap, so that noise cannot swap the rows of one ring in and out.
        gaps = np.diff(radius[order[min(count, len(x)) - 1 : count * 3 // 2]], append=-np.inf)
        near = order[: count + np.argmax(gaps >= gaps.max() / 2)]
        scale = radius[near].max()
        a, b = x[near] / scale, y[near] / scale
        design = np.array([a ** (n - k) * b**k for n in range(4) for k in range(n + 1)]).T
        # Repeats of a few directions cannot hold a cubic: reach further out.
        if count >= len(x) or np.linalg.cond(design) < 100:
            break
        count *= 2
    weights = np.zeros((3, len(x)))
    weights[:, near] = np.linalg.pinv(design)[:3] / np.array([[1], [scale], [scale]])
    return weights


def fit_alignment(x: Floats, y: Floats, v: Floats, w: Floats) -> Alignment:
    weights = local_fit_weights(x, y)
    offsets = Alignment(v0=weights[0] @ v, w0=weights[0] @ w, v1=0, w1=0)
    if np.hypot(offsets.v0, offsets.w0) > _MAX_OFFSET:
        raise RakeboxError(_NO_AXIS)
    (dv_dx, dv_dy), (dw_dx, dw_dy) = np.array(offsets.without_offsets(v, w)) @ weights[1:].T
    if not (dw_dy > abs(dv_dy) and dv_dx > abs(dw_dx)):
        raise RakeboxError(_NO_AXIS)
    # The gradients of x and y are the rows of the inverse of these slopes.
    return Alignment(v0=offsets.v0, w0=offsets.w0, v1=-dv_dy / dw_dy, w1=-dw_dx / dv_dx)
