"""A classic model as the table that `rakecore.kernel.classic` reads."""

import numpy as np

from rakebox.base import RakeboxError, option
from rakebox.probes.multihole.models.classic.model import ClassicModel
from rakebox.probes.multihole.models.solution import HEALTH_NOISE_COUNTS
from rakebox.probes.multihole.models.words import (
    Q15,
    ModelTable,
    biased,
    octagon_words,
    pack_words,
    series_words,
)
from rakecore import classic


def classic_table(model: ClassicModel) -> ModelTable:
    # The kernel multiplies by this integer, so the radius is defined from it.
    inverse_radius = int(Q15 / model.solvable.radius) + 1
    radius = Q15 / inverse_radius
    projection = np.linalg.inv(model.alignment.projection_matrix)
    if not 0.1 < radius < 15 or np.abs(projection).sum(axis=1).max() > 1.99:
        raise RakeboxError(
            "This tip is too lopsided or too insensitive for the classic model on the box. "
            f"Calibrate it with {option('model', 'precise')}."
        )
    a, b = np.array(model.a), np.array(model.b)
    # The kernel's terms are those of x and y over the radius. Its x⁴ + y⁴ is at most 1, not 2.
    even_scales = radius ** np.array([2, 4, 4])
    words = [
        int(Q15 * 1024 // inverse_radius),
        inverse_radius,
        *octagon_words(model.solvable, inverse_radius),
        *series_words(np.multiply(model.c, classic.odd_terms(radius, radius))),
        *biased(projection, Q15),
        *series_words([1 - a[0], *(b - a[1:]) * even_scales]),
        *series_words(-b * even_scales),
        *series_words(np.multiply(model.imbalance, [1, *classic.imbalance_terms(radius, radius)])),
        round(min(model.imbalance_tolerance, 4) * 4096),
        HEALTH_NOISE_COUNTS,
    ]
    return ModelTable(
        pack_words(words), model.alignment.offset_matrix, model.calibrated, model.loading_range
    )
