"""Holds each of a survey's points against its neighbours, in the section and along the rake."""

import numpy as np

from rakebox.base import Bools, Floats
from rakebox.probes.multihole.watch.neighbours import cross_flow_pa, out_of_line
from rakebox.survey.points import SurveyPoints

_MOST_STATIONS = 40  # enough to judge a tip by


def places_out_of_line(places: Floats, values: Floats) -> Bools:
    """`places` has shape (2, points), and `values` (points, quantities). NaN is passed over."""
    velocity, (total, static, density) = np.nan_to_num(values[:, :3].T), values[:, 3:].T
    # A table may have only one of the pressures.
    dynamic = np.where(np.isnan(total - static), density * (velocity**2).sum(0) / 2, total - static)
    static = np.where(np.isnan(static), total - dynamic, static)
    dynamic[~(values[:, 0] >= 0)] = np.nan  # flow that is known to be reversed needs no doubt
    return out_of_line(places.T, static + dynamic, static, cross_flow_pa(dynamic, velocity))


def rows_of_odd_tips(points: SurveyPoints) -> Bools:
    """Of the tips that are out of line with the rest of the rake at most stations.

    A faulty tip draws a whole ring or row, whose points would vouch for each other.
    """
    doubted, judged = np.zeros((2, len(points.tips)), bool)
    tips = set(points.tips[points.usable])
    if len(tips) < 2:
        return doubted
    stations = np.unique(points.stations[points.usable])
    for station in stations[:: -(-len(stations) // _MOST_STATIONS)]:
        rows = points.usable & (points.stations == station)
        places = np.array([points.y_m[rows], points.z_m[rows]])
        doubted[rows], judged[rows] = places_out_of_line(places, points.values[rows]), True
    odd = np.zeros_like(doubted)
    for tip in tips:
        own = points.tips == tip
        if 2 * doubted[own].sum() > judged[own].sum():
            odd |= own & points.usable
    return odd
