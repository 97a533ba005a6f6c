"""From wind-tunnel files to a probe's nulling calibration."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from rakebox.base import PathLike, RakeboxError, check_range, option
from rakebox.base.files import as_paths
from rakebox.measurement import InputFile
from rakebox.sources import ReadOptions, read_calibration_run
from rakebox.stack import rules
from rakebox.stack.probe.acceptance import judge_calibration
from rakebox.stack.probe.budget import TunnelUncertainties
from rakebox.stack.probe.curves import choose_speeds, fit_curves, scribe_offset
from rakebox.stack.probe.file import ProbeCalibration, ProbeDetails
from rakebox.stack.probe.from_grid import grid_settings, is_grid
from rakebox.stack.probe.from_sheet import read_sheet, sheet_settings
from rakebox.stack.probe.levels import pitch_levels, speed_levels
from rakebox.stack.probe.points import NullPoint, Setting, null_point
from rakebox.stack.probe.speed_fits import fit_speeds

_SAMPLE_SETTING = (15.0, 21.0)  # the speed and pitch of the paper's worked example


def calibrate_probe(
    files: PathLike | Iterable[PathLike],
    *,
    details: ProbeDetails | None = None,
    speeds_m_s: Sequence[float] | None = None,
    pitot_coefficient: float = rules.STANDARD_PITOT_COEFFICIENT,
    uncertainties: TunnelUncertainties | None = None,
    options: ReadOptions | None = None,
    units: str = "si",
) -> ProbeCalibration:
    """Calibrate one probe from tunnel sheets, PCF files or tables of p1 to p5.

    `speeds_m_s` picks the two speeds of the Method 2F curves. `units` is the system of a tunnel
    sheet's columns that state no unit.
    """
    paths = as_paths(files, "tunnel sheet or PCF file")
    check_range("pitot coefficient", pitot_coefficient, 0.5, 1.5)
    settings, sources = _read(paths, options or ReadOptions(), pitot_coefficient, units)
    uncertainties = uncertainties or TunnelUncertainties()
    points = _null_points(settings, paths, uncertainties)
    speeds = choose_speeds(sorted({point.setting_m_s for point in points}), speeds_m_s)
    curves = fit_curves(points, speeds)
    sample = _sample(points)
    return ProbeCalibration(
        details=details or ProbeDetails(),
        sources=tuple(sources),
        uncertainties=uncertainties,
        scribe_offset_deg=scribe_offset(points, speeds)[0],
        curves=curves,
        fits=fit_speeds(points),
        verdicts=tuple(judge_calibration(points, curves)),
        points=tuple(points),
        sample_point=sample,
        sample_sweep=None if sample is None else settings[sample].sweep,
    )


def _read(
    paths: list[Path], options: ReadOptions, pitot: float, units: str
) -> tuple[list[Setting], list[InputFile]]:
    settings, tips, sources = [], set(), []
    for source, path in enumerate(paths):
        if not is_grid(path, options):
            settings += sheet_settings(read_sheet(path, options, units), source, options, pitot)
            sources.append(InputFile.of(path))
        else:
            run = read_calibration_run(path, options)
            settings += grid_settings(run, source)
            tips |= set() if run.tips is None else set(run.tips) - {""}
            sources.append(InputFile.of(path, run.provenance))
    if len(tips) > 1:
        raise RakeboxError(
            f"The rows are of tips {', '.join(sorted(tips))}. Give one tip's files, or "
            f"{option('ReadOptions.tip')}."
        )
    if len({source.sha256 for source in sources}) < len(paths):
        raise RakeboxError(
            "The same readings are given twice, and are no replicate. Drop one file."
        )
    return settings, sources


def _null_points(
    settings: list[Setting], paths: list[Path], uncertainties: TunnelUncertainties
) -> list[NullPoint]:
    measured, stated, pitches = np.array(
        [(setting.speed_m_s, setting.nominal_m_s, setting.pitch_deg) for setting in settings]
    ).T
    nominal = np.where(np.isnan(stated), speed_levels(measured), stated.round(3))
    points = []
    for setting, speed, pitch in zip(settings, nominal, pitch_levels(pitches), strict=True):
        where = f"{paths[setting.source]}, line {setting.line}"
        if abs(setting.speed_m_s - setting.nominal_m_s) > rules.NOMINAL_SPEED_TOLERANCE:
            raise RakeboxError(
                f"{where}: the tunnel ran at {setting.speed_m_s:.1f} m/s, over 1.5 m/s from its "
                f"nominal {speed:.1f} m/s (Method 2F §3.11). Check the units, or repeat the run."
            )
        points.append(null_point(replace(setting, pitch_deg=pitch), speed, uncertainties, where))
    return points


def _sample(points: list[NullPoint]) -> int | None:
    swept = [index for index, point in enumerate(points) if point.slopes]
    speed, pitch = _SAMPLE_SETTING
    return min(
        swept,
        key=lambda i: abs(points[i].setting_m_s - speed) + abs(points[i].pitch_deg - pitch),
        default=None,
    )
