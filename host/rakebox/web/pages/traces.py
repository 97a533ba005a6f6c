"""One tip's speed, angles and centre pressure against time."""

import time
from typing import Any

import numpy as np
from nicegui import ui

from rakebox.base import Floats
from rakebox.base.named_units import converted, unit_of
from rakebox.measurement import FIVE_HOLE
from rakebox.sources.box import Scans
from rakebox.sources.box.recent import TRACE_S
from rakebox.web.pages.parts import block, choice
from rakebox.web.worker import BoxWorker

_TITLES = {"speed_m_s": "Speed", "pitch_deg": "Pitch", "yaw_deg": "Yaw", "p5_pa": "Centre port"}
_REDRAW_S = 1.0
_ROW_PX = 128
_INK = "#000"


class Traces:
    def __init__(self, worker: BoxWorker, units: str) -> None:
        self._worker, self._units = worker, units
        self._due = 0.0
        with block("fields"):
            self._tip = choice("Traces of tip", []).on_value_change(self._draw)
        self._chart = ui.echart(_options(units), renderer="svg").classes("traces live")
        self._chart.style(f"height: {len(_TITLES) * _ROW_PX + 30}px")

    def paint(self) -> None:
        names = (self._worker.status or {}).get("tips")
        if names and names != self._tip.options:
            kept = self._tip.value if self._tip.value in names else names[0]
            self._tip.set_options(names, value=kept)
        if time.monotonic() > self._due:
            self._draw()

    def _draw(self) -> None:
        self._due = time.monotonic() + _REDRAW_S
        scans, tip = self._worker.recent.trace(), self._tip.value
        lines = trace_lines(scans, tip, self._units) if scans and tip in scans.tip_names else {}
        for series, name in zip(self._chart.options["series"], _TITLES, strict=True):
            series["data"] = lines.get(name, ())
        self._chart.update()


def trace_lines(scans: Scans, tip: str, units: str) -> dict[str, tuple[Any, ...]]:
    """(seconds, value) pairs, with None to break the line at a flag or a run of lost scans."""
    flow, ago = scans.flow(tip), scans.time_s - scans.time_s[-1]
    steps = np.diff(scans.number)
    after_loss = np.flatnonzero(steps > 1.5 * steps.min(initial=2**31)) + 1

    def line(name: str) -> tuple[Any, ...]:
        values: Floats = scans.ports_pa(tip)[:, FIVE_HOLE.centre_index]
        if name != "p5_pa":
            values = np.where(flow.flags, np.nan, getattr(flow, name))
        pairs = np.column_stack([ago, converted(name, 1.0, units) * values]).round(4)
        broken = np.insert(pairs, after_loss, pairs[after_loss] * [1, np.nan], axis=0)
        return tuple((at, None if np.isnan(value) else value) for at, value in broken.tolist())

    return {name: line(name) for name in _TITLES}


def _options(units: str) -> dict[str, Any]:
    rows = range(len(_TITLES))
    text = {"color": _INK, "fontSize": 16}
    axis = {"type": "value", "axisLabel": text, "splitLine": {"lineStyle": {"color": "#aaa"}}}
    time_axis = axis | {"min": -TRACE_S, "max": 0, "axisLine": {"show": False}}
    return {
        "animation": False,
        "title": [
            {
                "text": f"{title}, {unit_of(name, units)}",
                "top": row * _ROW_PX,
                "left": 70,
                "textStyle": text,
            }
            for row, (name, title) in enumerate(_TITLES.items())
        ],
        "grid": [
            {"top": row * _ROW_PX + 32, "height": _ROW_PX - 42, "left": 75, "right": 20}
            for row in rows
        ],
        "xAxis": [
            time_axis
            | {
                "gridIndex": row,
                "axisTick": {"show": False},
                "axisLabel": text
                | {"show": row == rows[-1], "formatter": "{value} s", "margin": 14},
            }
            for row in rows
        ],
        "yAxis": [axis | {"gridIndex": row, "scale": True, "splitNumber": 2} for row in rows],
        "series": [
            {
                "type": "line",
                "xAxisIndex": row,
                "yAxisIndex": row,
                "showSymbol": False,
                "silent": True,
                "lineStyle": {"color": "#003a8c", "width": 3},
            }
            for row in rows
        ],
    }
