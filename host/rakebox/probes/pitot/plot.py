"""A profile in wall units, before and after correction."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from rakebox.probes.pitot.profile import PitotProfile, missing_friction_velocity
from rakebox.probes.pitot.spalding import INTERCEPT, KARMAN, spalding_y_plus
from rakebox.reports.figures import new_figure


def plot_profile(profile: PitotProfile) -> Figure:
    if profile.friction_velocity_m_s is None:
        raise missing_friction_velocity("A plot in wall units")
    points = profile.points
    flagged = points["flags"] != ""
    figure = new_figure(7.5, 5)
    axes = figure.subplots()
    axes.semilogx(
        "y_plus_measured", "u_plus_measured", "+", data=points, c="0.45", label="Measured"
    )
    for rows, face, label in (
        (~flagged, "C0", "Corrected"),
        (flagged, "none", "Corrected, flagged"),
    ):
        if rows.any():
            axes.plot("y_plus", "u_plus", "oC0", data=points[rows], ms=4.5, mfc=face, label=label)
    u_plus = np.linspace(0.01, 45, 500)
    limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}  # of the points, not of the curve
    law = f"Spalding (κ = {KARMAN}, B = {INTERCEPT:.2f})"
    axes.plot(spalding_y_plus(u_plus), u_plus, "k", linewidth=0.9, label=law, zorder=1)
    corrections = profile.corrections
    axes.set(
        **limits,
        xlabel="$y^+$",
        ylabel="$U^+$",
        title=f"Displacement: {corrections.displacement}, wall: {corrections.wall_method}, "
        f"$d^+$ = {profile.d_plus:.1f}, $u_\\tau$ = {profile.friction_velocity_m_s:.4g} m/s "
        f"({profile.friction_velocity_source})",
    )
    axes.title.set_fontsize("medium")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    return figure
