"""Flow directions: the unit vector (u, v, w), the angle systems, and turning. Radians."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from rakebox.base.arrays import Floats

AngleSystem: TypeAlias = Literal["pitch-yaw", "yaw-pitch", "cone-roll"]


def from_pitch_yaw(pitch: ArrayLike, yaw: ArrayLike) -> tuple[Floats, Floats]:
    """(v, w) for the pitch-yaw system, which is rakebox's own."""
    return np.cos(pitch) * np.sin(yaw), np.sin(pitch) * np.ones_like(yaw)


def from_yaw_pitch(pitch: ArrayLike, yaw: ArrayLike) -> tuple[Floats, Floats]:
    """(v, w) for the yaw-pitch system, in which nulling rigs turn."""
    w, v = from_pitch_yaw(yaw, pitch)
    return v, w


def from_cone_roll(cone: ArrayLike, roll: ArrayLike) -> tuple[Floats, Floats]:
    """(v, w) for a cone angle from the axis and a roll angle from v towards w."""
    return np.sin(cone) * np.cos(roll), np.sin(cone) * np.sin(roll)


FROM_ANGLES = {
    "pitch-yaw": from_pitch_yaw,
    "yaw-pitch": from_yaw_pitch,
    "cone-roll": from_cone_roll,
}


def axial(v: Floats, w: Floats) -> Floats:
    """u, for flow that meets the probe from the front."""
    return np.sqrt(1 - v * v - w * w)


def to_pitch_yaw(u: Floats, v: Floats, w: Floats) -> tuple[Floats, Floats]:
    return np.arcsin(w), np.arctan2(v, u)


def pitch_yaw_deg(v: Floats, w: Floats) -> Floats:
    """Shape (2, rows), in degrees, for flow that meets the probe from the front."""
    return np.degrees(to_pitch_yaw(axial(v, w), v, w))


def to_yaw_pitch(u: Floats, v: Floats, w: Floats) -> tuple[Floats, Floats]:
    """(pitch, yaw) in the yaw-pitch system."""
    return np.arctan2(w, u), np.arcsin(v)


def angle_between(v1: Floats, w1: Floats, v2: Floats, w2: Floats) -> Floats:
    chord = np.sqrt((axial(v1, w1) - axial(v2, w2)) ** 2 + (v1 - v2) ** 2 + (w1 - w2) ** 2)
    return 2 * np.arcsin(chord / 2)


def pitch_turn(angle: float) -> Floats:
    """The matrix that raises the pitch of (1, 0, 0) by `angle`."""
    cos, sin = np.cos(angle), np.sin(angle)
    return np.array([[cos, 0, -sin], [0, 1, 0], [sin, 0, cos]])


def yaw_turn(angle: float) -> Floats:
    """The matrix that adds `angle` to the yaw of any direction."""
    cos, sin = np.cos(angle), np.sin(angle)
    return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])


def turned(matrix: Floats, v: Floats, w: Floats) -> tuple[Floats, Floats]:
    """(v, w) after a rotation."""
    u = axial(v, w)
    return (
        matrix[1, 0] * u + matrix[1, 1] * v + matrix[1, 2] * w,
        matrix[2, 0] * u + matrix[2, 1] * v + matrix[2, 2] * w,
    )


def turn_slopes(matrix: Floats, v: Floats, w: Floats) -> Floats:
    """Shape (2, 2, rows): the derivatives of `turned` by v and w."""
    return matrix[1:, 1:, None] - matrix[1:, :1, None] * (np.array([v, w]) / axial(v, w))


def angle_slopes(v: Floats, w: Floats) -> Floats:
    """Shape (2, 2, rows): the derivatives of v and w by pitch and yaw."""
    cos_pitch = np.sqrt(1 - w * w)
    return np.array([[-v * w / cos_pitch, axial(v, w)], [cos_pitch, 0 * w]])
