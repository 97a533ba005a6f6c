"""Derivatives through Reichert and Wendt's reduction and through its least-squares fits."""

from typing import NamedTuple

import numpy as np

from rakebox.base import Floats, directions
from rakebox.base.directions import angle_slopes, turn_slopes
from rakebox.probes.multihole.models.classic.alignment import Alignment, local_fit_weights
from rakebox.probes.multihole.models.classic.model import ClassicModel
from rakebox.probes.multihole.points import Points
from rakecore import classic

# The derivatives of p5 - p_avg, p2 - p4 and p3 - p1 by the five ports.
_EXCESS, _YAW_PAIR, _PITCH_PAIR = np.array(
    [[-0.25, -0.25, -0.25, -0.25, 1], [0, 1, 0, -1, 0], [-1, 0, 1, 0, 0]]
)[:, :, None]

# A calibration row has nine measurands: p1 to p5, total and static pressure, pitch and yaw.
_CENTRE, _TOTAL, _STATIC = np.eye(9)[4:7, :, None]
_A, _B, _C, _ALIGNMENT = slice(0, 4), slice(4, 7), slice(7, 13), slice(13, 17)


class _Terms(NamedTuple):
    """A series' terms and their derivatives, each of shape (terms, rows)."""

    value: Floats
    by_x: Floats
    by_y: Floats


def port_slopes(model: ClassicModel, ports: Floats) -> Floats:
    """Shape (4, 5, rows): the derivatives of (v, w, p_total, p_static) by the five ports."""
    x, y, excess = classic.pressure_coefficients(*ports)
    even_x, even_y = _even_slopes(x, y), _even_slopes(y, x)
    (v_x, v_y), (w_y, w_x) = np.dot(model.c, _odd_slopes(x, y)), np.dot(model.c, _odd_slopes(y, x))
    tip_slopes = np.array([[v_x, v_y], [w_x, w_y]])
    by_x, by_y = np.einsum("ijn,jkn->kin", _from_tip_slopes(model, x, y), tip_slopes)

    by_cp_avg, by_cp5 = _pressure_slopes(model, x, y, excess)
    total_x, static_x = by_cp_avg * np.dot(model.a[1:], even_x) + by_cp5 * np.dot(model.b, even_x)
    total_y, static_y = by_cp_avg * np.dot(model.a[1:], even_y) + by_cp5 * np.dot(model.b, even_y)
    by_x, by_y = np.vstack([by_x, total_x, static_x]), np.vstack([by_y, total_y, static_y])

    by_excess = -(by_x * x + by_y * y) / excess
    cp_avg, cp5 = classic.port_coefficients(model.a, model.b, x, y)
    by_excess[2:] += np.array([1 - cp5, -cp5]) / (cp5 - cp_avg)
    outer, across, up = -by_excess / 4, by_x / excess, by_y / excess
    slopes = np.stack([outer - up, outer + across, outer + up, outer - across, by_excess], axis=1)
    slopes[2:, 4] += 1
    return slopes


def parameter_slopes(model: ClassicModel, ports: Floats) -> Floats:
    """Shape (4, 17, rows): the outputs' derivatives by a, b, c and (v0, w0, v1, w1)."""
    x, y, excess = classic.pressure_coefficients(*ports)
    even = np.array(classic.even_terms(x, y))
    slopes = np.zeros((4, 17, len(x)))
    by_cp_avg, by_cp5 = _pressure_slopes(model, x, y, excess)
    slopes[2:, _A] = by_cp_avg[:, None] * np.vstack([np.ones_like(x), even])
    slopes[2:, _B] = by_cp5[:, None] * even

    alignment = model.alignment
    offset_free = alignment.without_projection(*classic.direction(model.c, x, y))
    v, w = directions.turned(alignment.offset_matrix, *offset_free)
    odd = np.array([classic.odd_terms(x, y), classic.odd_terms(y, x)])
    # The result solves to_tip(v, w) = series, so the alignment enters with its sign reversed.
    in_tip_frame = np.concatenate([odd, -_to_tip_slopes(alignment, v, w)], axis=1)
    slopes[:2, _C.start :] = np.einsum("ijn,jkn->ikn", _from_tip_slopes(model, x, y), in_tip_frame)
    return slopes


def fit_slopes(model: ClassicModel, points: Points) -> tuple[Floats, Floats]:
    """The 17 parameters' derivatives by each row's nine measurands, in shape (17, 9, points).

    First with the alignment held fixed, as in the paper, and then with the alignment fitted too.
    """
    x, y, excess = classic.pressure_coefficients(*points.ports)
    dx, dy, d_excess = (
        np.pad(slopes, ((0, 4), (0, 0))) for slopes in (*_coefficient_slopes(x, y, excess), _EXCESS)
    )
    dynamic = points.dynamic_pressure
    cp5 = (points.ports[4] - points.p_static) / dynamic
    cp_avg = cp5 - excess / dynamic
    d_cp5 = (_CENTRE - _STATIC - cp5 * (_TOTAL - _STATIC)) / dynamic
    d_cp_avg = (_CENTRE - d_excess - _STATIC - cp_avg * (_TOTAL - _STATIC)) / dynamic
    even = _Terms(np.array(classic.even_terms(x, y)), _even_slopes(x, y), _even_slopes(y, x))
    with_constant = _Terms(
        *(np.vstack([np.full_like(x, k), terms]) for k, terms in zip((1, 0, 0), even, strict=True))
    )

    alignment, v, w = model.alignment, points.v, points.w
    d_direction = np.pad(angle_slopes(v, w), ((0, 0), (7, 0), (0, 0)))
    d_offset_free = np.einsum(
        "ijn,jkn->ikn", turn_slopes(alignment.offset_matrix.T, v, w), d_direction
    )
    # The rows for w follow those for v, with x and y exchanged.
    along, across = np.hstack([x, y]), np.hstack([y, x])
    odd = _Terms(np.array(classic.odd_terms(along, across)), *_odd_slopes(along, across))
    d_c = _least_squares_slopes(
        odd,
        alignment.to_tip(v, w).ravel(),
        np.hstack([dx, dy]),
        np.hstack([dy, dx]),
        np.hstack(list(np.tensordot(alignment.projection_matrix, d_offset_free, 1))),
    )

    held = np.zeros((17, 9, len(x)))
    held[_A] = _least_squares_slopes(with_constant, cp_avg, dx, dy, d_cp_avg)
    held[_B] = _least_squares_slopes(even, cp5 - 1, dx, dy, d_cp5)
    held[_C] = d_c[..., : len(x)] + d_c[..., len(x) :]

    whole = held.copy()
    whole[_ALIGNMENT] = _alignment_slopes(
        alignment, points, (x, y), (dx, dy), d_direction, d_offset_free
    )
    c_by_alignment = (
        np.linalg.pinv(odd.value.T) @ np.hstack(list(_to_tip_slopes(alignment, v, w))).T
    )
    whole[_C] += np.tensordot(c_by_alignment, whole[_ALIGNMENT], 1)
    return held, whole


def _coefficient_slopes(x: Floats, y: Floats, excess: Floats) -> tuple[Floats, Floats]:
    return (_YAW_PAIR - x * _EXCESS) / excess, (_PITCH_PAIR - y * _EXCESS) / excess


def _even_slopes(x: Floats, y: Floats) -> Floats:
    """The even terms' derivatives by x. They are symmetric: exchange x and y for those by y."""
    return 2 * x * np.array([np.ones_like(x), 2 * x * x, y * y])


def _odd_slopes(x: Floats, y: Floats) -> Floats:
    """Shape (2, 6, rows): the odd terms' derivatives by x and by y."""
    xx, yy, xy, zero = x * x, y * y, x * y, np.zeros_like(x)
    return np.array(
        [
            [zero + 1, 3 * xx, yy, 5 * xx * xx, 3 * xx * yy, yy * yy],
            [zero, zero, 2 * xy, zero, 2 * xx * xy, 4 * xy * yy],
        ]
    )


def _pressure_slopes(
    model: ClassicModel, x: Floats, y: Floats, excess: Floats
) -> tuple[Floats, Floats]:
    """The derivatives of (p_total, p_static) by Cpavg and by Cp5, from equation 20."""
    cp_avg, cp5 = classic.port_coefficients(model.a, model.b, x, y)
    common = excess / (cp5 - cp_avg) ** 2
    return common * np.array([1 - cp5, -cp5]), common * np.array([cp_avg - 1, cp_avg])


def _from_tip_slopes(model: ClassicModel, x: Floats, y: Floats) -> Floats:
    """Shape (2, 2, rows): the derivatives of (v, w) by the direction in the tip's frame."""
    alignment = model.alignment
    offset_free = alignment.without_projection(*classic.direction(model.c, x, y))
    turn = turn_slopes(alignment.offset_matrix, *offset_free)
    return np.einsum("ijn,jk->ikn", turn, np.linalg.inv(alignment.projection_matrix))


def _offset_slopes(alignment: Alignment, v: Floats, w: Floats) -> Floats:
    """Shape (2, 2, rows): the derivatives of the offset-free direction by v0 and w0."""
    v0, w0, back = alignment.v0, alignment.w0, alignment.offset_matrix.T
    u, u0 = directions.axial(v, w), np.sqrt(1 - v0**2 - w0**2)
    by_yaw = np.array([-(back[0] @ [u, v, w]), 0 * u])
    by_pitch = back[1:] @ [w, 0 * u, -u]
    by_v0 = by_yaw / np.sqrt(1 - v0**2) + by_pitch * v0 * w0 / (u0 * (1 - v0**2))
    return np.stack([by_v0, by_pitch / u0], axis=1)


def _to_tip_slopes(alignment: Alignment, v: Floats, w: Floats) -> Floats:
    """Shape (2, 4, rows): the derivatives of the tip-frame direction by (v0, w0, v1, w1)."""
    free_v, free_w = alignment.without_offsets(v, w)
    v1, w1 = alignment.v1, alignment.w1
    slopes = np.zeros((2, 4, len(v)))
    slopes[:, :2] = np.tensordot(alignment.projection_matrix, _offset_slopes(alignment, v, w), 1)
    slopes[0, 2] = (free_w - v1 * free_v) / (1 + v1**2) ** 1.5
    slopes[1, 3] = (free_v - w1 * free_w) / (1 + w1**2) ** 1.5
    return slopes


def _alignment_slopes(
    alignment: Alignment,
    points: Points,
    coefficients: tuple[Floats, Floats],
    d_coefficients: tuple[Floats, Floats],
    d_direction: Floats,
    d_offset_free: Floats,
) -> Floats:
    """Shape (4, 9, points): the derivatives of (v0, w0, v1, w1), through the local cubic."""
    x, y = coefficients
    weights = local_fit_weights(x, y)
    near = weights.any(axis=0)
    powers = [(n - k, k) for n in range(4) for k in range(n + 1)]
    cubic = _Terms(
        near * np.array([x**i * y**j for i, j in powers]),
        near * np.array([i * x ** max(i - 1, 0) * y**j for i, j in powers]),
        near * np.array([j * x**i * y ** max(j - 1, 0) for i, j in powers]),
    )

    def through_cubic(values: tuple[Floats, Floats], changes: Floats) -> Floats:
        pairs = zip(values, changes, strict=True)
        return np.array([_least_squares_slopes(cubic, z, *d_coefficients, dz) for z, dz in pairs])

    d_offsets = through_cubic((points.v, points.w), d_direction)[:, 0]
    offset_free = alignment.without_offsets(points.v, points.w)
    by_offsets = _offset_slopes(alignment, points.v, points.w) @ weights[1:].T
    (v_x, v_y), (w_x, w_y) = np.array(offset_free) @ weights[1:].T
    (dv_x, dv_y), (dw_x, dw_y) = through_cubic(offset_free, d_offset_free)[:, 1:3] + np.einsum(
        "ioj,okn->ijkn", by_offsets, d_offsets
    )
    # v1 = -v_y / w_y and w1 = -w_x / v_x
    d_v1 = (v_y * dw_y / w_y - dv_y) / w_y
    d_w1 = (w_x * dv_x / v_x - dw_x) / v_x
    return np.array([*d_offsets, d_v1, d_w1])


def _least_squares_slopes(
    terms: _Terms, values: Floats, dx: Floats, dy: Floats, d_values: Floats
) -> Floats:
    """Shape (terms, 9, rows). An error in x or y moves the row's terms as well as its value."""
    inverse = np.linalg.pinv(terms.value.T)
    fitted = inverse @ values
    residuals = values - fitted @ terms.value
    d_terms = terms.by_x[:, None] * dx + terms.by_y[:, None] * dy
    d_residuals = d_values - np.tensordot(fitted, d_terms, 1)
    return inverse[:, None] * d_residuals + np.tensordot(
        inverse @ inverse.T, d_terms * residuals, 1
    )
