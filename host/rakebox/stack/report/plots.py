"""The plots of a nulling calibration, after Figures 5 to 10 of NIST's paper."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rakebox.base import shown
from rakebox.reports.figures import new_figure
from rakebox.stack.probe.budget import NIST_COVERAGE
from rakebox.stack.probe.curves import Curves
from rakebox.stack.probe.file import ProbeCalibration
from rakebox.stack.probe.null_fit import fit_null
from rakebox.stack.probe.points import NullPoint, Sweep
from rakebox.stack.probe.speed_fits import residuals

_INK = "#17456b"
_REFERENCE_M_S = 20.0
_PITCH = "pitch, °"


def curves_figure(curves: Curves) -> Figure:
    figure = new_figure(8, 2.7)
    f1 = np.linspace(curves.f1[0], curves.f1[-1], 200)
    pitch, f2 = curves.pitch_and_f2(np.ones_like(f1), f1)
    panels = (("F1", f1, curves.f1), ("F2", f2, curves.f2))
    for axes, (label, line, points) in zip(figure.subplots(1, 2), panels, strict=True):
        axes.plot(pitch, line, c=_INK)
        axes.plot(curves.pitch_deg, points, "o", c=_INK, ms=4)
        _label(axes, _PITCH, label)
    return figure


def sweep_figure(sweep: Sweep, point: NullPoint) -> Figure:
    figure = new_figure(8, 4.2)
    panels = {
        "angle, °": sweep.angle_deg,
        "P4-P5, Pa": sweep.dp45_pa,
        "P1-P2, Pa": sweep.dp12_pa,
        "pitch pressure ratio": sweep.dp45_pa / sweep.dp12_pa,
        "velocity pressure ratio": np.sqrt(point.dynamic_pa / sweep.dp12_pa),
    }
    line = np.linspace(sweep.dp23_pa.min(), sweep.dp23_pa.max(), 100)
    for index, (label, values) in enumerate(panels.items(), start=1):
        axes, fit = figure.add_subplot(2, 3, index), fit_null(sweep.dp23_pa, values)
        axes.plot(line, np.polyval(fit.coefficients[::-1], line), c=_INK)
        axes.plot(sweep.dp23_pa, values, "o", c=_INK, ms=4)
        axes.plot(0, fit.value, "+", c="#b3201b", ms=14)
        axes.set_title(f"{fit.value:.4g} at the null", size=9)
        _label(axes, "P2-P3, Pa", label)
    return figure


def factors_figure(probe: ProbeCalibration, units: str) -> Figure:
    table = probe.table
    settings = table.setting_m_s.unique()
    reference = settings[np.argmin(np.abs(settings - _REFERENCE_M_S))]
    means = table[table.setting_m_s == reference].groupby("pitch_deg")[["f1", "f2"]].mean()
    f1, f2 = (np.interp(table.pitch_deg, means.index, means[n], np.nan, np.nan) for n in means)
    speed = shown("m_s", reference, units)
    panels = {
        "F1": table.f1,
        "F2": table.f2,
        f"F1 less F1 at {speed}": table.f1 - f1,
        f"F2 against {speed}, %": 100 * (table.f2 / f2 - 1),
        "U(F1)": table.f1_u95,
        "U(F2), %": table.f2_percent_u95,
    }
    return _by_speed(table, panels, (3, 2), units)


def residuals_figure(probe: ProbeCalibration, units: str) -> Figure:
    found = residuals(probe.fits, probe.points)
    labels = {"pitch_deg": "pitch, °", "dynamic_percent": "ΔP std, %", "f2_percent": "F2, %"}
    panels = {f"residual of {label}": found[name].values for name, label in labels.items()}
    figure = _by_speed(probe.table, panels, (1, 3), units)
    order = np.argsort(probe.table.pitch_deg.to_numpy())
    for axes, name in zip(figure.axes, labels, strict=True):
        band = np.outer(NIST_COVERAGE * found[name].standard[order], [-1, 1])
        axes.plot(probe.table.pitch_deg[order], band, "k--", lw=0.8)
    return figure


def offsets_figure(probe: ProbeCalibration, units: str) -> Figure:
    table = probe.table
    panels = {
        "U(yaw null), °": table.offset_angle_deg_u95,
        "U(F1)": table.offset_f1_u95,
        "U(F2), %": table.offset_f2_percent_u95,
    }
    return _by_speed(table, panels, (1, 3), units)


def _by_speed(
    table: pd.DataFrame, panels: dict[str, pd.Series], shape: tuple[int, int], units: str
) -> Figure:
    figure = new_figure(8, 0.6 + 2.2 * shape[0])
    settings = np.sort(table.setting_m_s.unique())
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(settings)))
    for axes, (label, values) in zip(figure.subplots(*shape).flat, panels.items(), strict=True):
        for index, (setting, colour) in enumerate(zip(settings, colours, strict=True)):
            rows, name = (table.setting_m_s == setting).to_numpy(), shown("m_s", setting, units)
            marker = "os^vD<>"[index % 7]
            axes.plot(table.pitch_deg[rows], values[rows], marker, ms=3, c=colour, label=name)
        _label(axes, _PITCH, label)
    legend = figure.axes[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside upper center", ncols=7, fontsize=7, frameon=False)
    return figure


def _label(axes: Axes, x: str, y: str) -> None:
    axes.set_xlabel(x, size=8)
    axes.set_ylabel(y, size=8)
    axes.tick_params(labelsize=8)
    axes.grid(alpha=0.3)
