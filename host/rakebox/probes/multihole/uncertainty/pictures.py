"""Uncertainty and influence over flow direction, as a table and as contour maps."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rakebox.base import Floats, RakeboxError
from rakebox.probes.multihole.calibration import TipCalibration
from rakebox.probes.multihole.uncertainty.chosen import FreeStream, readings_over_directions
from rakebox.probes.multihole.uncertainty.influence import influence_functions
from rakebox.probes.multihole.uncertainty.inputs import InputUncertainties
from rakebox.probes.multihole.uncertainty.results import LABELS, RESULTS
from rakebox.probes.multihole.uncertainty.rows import row_uncertainty
from rakebox.probes.multihole.uncertainty.tip import errors_of
from rakebox.reports.figures import colour_bar, label, new_panels, plain, save_figure
from rakebox.tables import write_table

_SIDE = 25

_TITLES = {
    f"{name}_u95": f"U95 of {words}, {unit}"
    for name, (words, unit) in zip(RESULTS[:5], LABELS, strict=False)
} | {
    "f_exp": "$f_{exp}$ direction, readings",
    "f_cal": "$f_{cal}$ direction, rig pressures",
    "f_phi": r"$f_\varphi$ direction, rig angles",
    "g_exp": "$g_{exp}$ total, readings",
    "g_cal": "$g_{cal}$ total, rig pressures",
    "h_exp": "$h_{exp}$ static, readings",
    "h_cal": "$h_{cal}$ static, rig pressures",
}


def direction_maps(
    tip: TipCalibration, stream: FreeStream, inputs: InputUncertainties, readings_averaged: int = 1
) -> pd.DataFrame:
    """A row per calibrated direction, with the 95 % half-widths and the influence functions."""
    rows = readings_over_directions(tip, stream, _SIDE)
    if len(rows.flow) < _SIDE:
        raise RakeboxError(f"Tip {tip.name} solves too few directions at this speed. Try another.")
    flow = rows.flow
    u95 = row_uncertainty(tip, rows.ports, rows.conditions, flow, inputs, readings_averaged).u95
    return pd.DataFrame(
        {name: getattr(flow, name).round(4) for name in ("pitch_deg", "yaw_deg", "speed_m_s")}
        | {f"{name}_u95": values for name, values in u95.items()}
        | influence_functions(errors_of(tip).analysis, rows)._asdict()
    )


def save_maps(
    path: Path, tip: TipCalibration, stream: FreeStream, inputs: InputUncertainties, readings: int
) -> None:
    """As a picture or as a table, by the name's ending."""
    maps = direction_maps(tip, stream, inputs, readings)
    if path.suffix.lower() in (".csv", ".tsv", ".parquet", ".xlsx"):
        write_table(path, maps)
        return
    title = f"Tip {tip.name} at {maps['speed_m_s'].median():.4g} m/s"
    save_figure(draw_maps(maps, title), path)


def draw_maps(maps: pd.DataFrame, heading: str = "") -> Figure:
    """Five half-widths and the seven influence functions, from `direction_maps`."""
    figure, panels = new_panels(
        3, 4, height_in=6.0, hspace=0.3, wspace=0.42, top=0.9 if heading else 0.96
    )
    figure.suptitle(plain(heading))
    for place, (panel, (name, title)) in enumerate(zip(panels, _TITLES.items(), strict=True)):
        _contours(panel, *maps[["yaw_deg", "pitch_deg", name]].to_numpy().T)
        label(panel, title, "yaw, °" * (place >= 8), "pitch, °" * (place % 4 == 0))
        panel.tick_params(labelleft=place % 4 == 0)
    return figure


def _contours(panel: Axes, yaw: Floats, pitch: Floats, values: Floats) -> None:
    # The rim's few steep values would otherwise take every colour.
    top = np.quantile(values, 0.98)
    levels = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(
        values.min(), max(top, 1.01 * values.min() + 1e-9)
    )
    colour_bar(panel, panel.tricontourf(yaw, pitch, values, levels, cmap="YlGnBu", extend="max"))
