"""The angle systems of Reichert and Wendt's table 1, against scipy's rotations."""

import numpy as np
from pytest import approx
from scipy.spatial.transform import Rotation

from rakebox.base import directions

FIRST, SECOND = np.radians(np.random.default_rng(0).uniform(-60, 60, (2, 50)))


def axis_turned(sequence, *angles):
    return Rotation.from_euler(sequence, np.column_stack(angles)).apply([1, 0, 0]).T


def test_pitch_yaw_system():
    u, v, w = axis_turned("yz", -FIRST, SECOND)
    assert np.array(directions.from_pitch_yaw(FIRST, SECOND)) == approx(np.array([v, w]))
    assert directions.axial(v, w) == approx(u)
    assert np.array(directions.to_pitch_yaw(u, v, w)) == approx(np.array([FIRST, SECOND]))


def test_yaw_pitch_system():
    u, v, w = axis_turned("zy", SECOND, -FIRST)
    assert np.array(directions.from_yaw_pitch(FIRST, SECOND)) == approx(np.array([v, w]))
    assert np.array(directions.to_yaw_pitch(u, v, w)) == approx(np.array([FIRST, SECOND]))


def test_cone_roll_system():
    expected = axis_turned("zx", FIRST, 3 * SECOND)[1:]
    assert np.array(directions.from_cone_roll(FIRST, 3 * SECOND)) == approx(expected)


def test_turning_by_pitch_and_then_yaw():
    flow = axis_turned("yz", FIRST, SECOND)
    matrix = directions.yaw_turn(0.2) @ directions.pitch_turn(0.1)
    expected = Rotation.from_euler("yz", [-0.1, 0.2]).apply(flow.T).T[1:]
    assert np.array(directions.turned(matrix, *flow[1:])) == approx(expected)


def test_angle_between_holds_for_tiny_and_wide_angles():
    angles, zeros = np.array([1e-9, 0.3, 1.4]), np.zeros(3)
    found = directions.angle_between(np.sin(angles), zeros, -np.sin(angles), zeros)
    assert found == approx(2 * angles, rel=1e-9)
