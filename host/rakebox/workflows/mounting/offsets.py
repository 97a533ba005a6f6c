"""New mounting offsets, measured in a known flow or stated."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from rakebox.base import Floats, PathLike, RakeboxError, check_choice, directions, option, warn
from rakebox.base.errors import RakeboxWarning
from rakebox.base.files import as_paths
from rakebox.measurement.budget import COVERAGE_FACTOR, check_uncertainty
from rakebox.measurement.input_files import InputFile
from rakebox.probes.multihole import Calibration, Mounting, TipCalibration
from rakebox.probes.multihole.mounting import MAX_OFFSET_DEG
from rakebox.probes.multihole.uncertainty.inputs import InputUncertainties
from rakebox.sources import ReadOptions
from rakebox.workflows.mounting.steady import mean_direction
from rakebox.workflows.reduce import Reduction

_AXES = ("pitch", "yaw")
_MAX_FLOW_ANGLE_DEG = 60.0
_MAX_DISAGREEMENT_DEG = 2.0


class _Angles(NamedTuple):
    """Pitch and yaw in degrees, with their standard uncertainties. NaN leaves an axis alone."""

    value: Floats
    u: Floats


def mount(
    calibration: Calibration,
    files: PathLike | Iterable[PathLike],
    *,
    pitch_deg: float = 0.0,
    yaw_deg: float = 0.0,
    u_angle_deg: float | None = None,
    whole_rake: bool = False,
    only: Literal["pitch", "yaw"] | None = None,
    options: ReadOptions | None = None,
) -> Calibration:
    """A copy of a calibration, with offsets that make readings in a known flow come out right.

    Args:
        calibration: It is not changed, and nothing is fitted again.
        files: Tables or recordings, taken in a steady flow of known direction.
        pitch_deg: Of that flow, in degrees.
        yaw_deg: Of that flow, in degrees.
        u_angle_deg: The standard uncertainty of that direction, in degrees.
        whole_rake: Turn all tips together, by the mean of what those in the files need. Otherwise
            each tip in the files gets offsets of its own.
        only: "pitch" or "yaw", to measure that offset alone.
        options: What you state about the files.

    Example:
        This probe was mounted 0.4° down and 1.5° round:

        >>> calibration = rakebox.calibrate("examples/jet-calibration.csv")
        >>> mounted = rakebox.mount(calibration, "examples/straight-flow.csv", u_angle_deg=0.1)
        >>> offsets = mounted.tip().mounting
        >>> round(offsets.pitch_deg, 1), round(offsets.yaw_deg, 1)
        (-0.4, 1.5)
    """
    if not (abs(pitch_deg) <= _MAX_FLOW_ANGLE_DEG and abs(yaw_deg) <= _MAX_FLOW_ANGLE_DEG):
        raise RakeboxError(f"Give the flow's pitch and yaw within ±{_MAX_FLOW_ANGLE_DEG:g}°.")
    check_choice("axis", only or "yaw", _AXES)
    if options and options.angles != "pitch-yaw":
        raise RakeboxError(
            f"State the known flow in the pitch-yaw system, without {option('ReadOptions.angles')}."
        )
    u_angle = _stated_uncertainty(u_angle_deg, "The flow's direction is")
    unmounted = _with_mountings(calibration, dict.fromkeys(calibration.tip_names, Mounting()))
    paths, options = as_paths(files, "table, PCF file or recording"), options or ReadOptions()
    reduction = Reduction(unmounted, paths, options, identity=calibration.identity)
    flow = reduction.whole()
    if any(each.offset_limit_pa for each in reduction.provenances):
        with warnings.catch_warnings(action="ignore", category=RakeboxWarning):  # said just now
            flow = Reduction(unmounted, paths, options, InputUncertainties()).whole()
    # The offsets become part of the calibration, and so do any doubts about their readings.
    doubted = [file for file in map(InputFile.of, paths, reduction.provenances) if file.provenance]
    calibration = Calibration(sources=(*calibration.sources, *doubted), tips=calibration.tips)
    measured = {
        str(name): _measure(calibration.tip(str(name)), rows, pitch_deg, yaw_deg, only)
        for name, rows in flow[flow["tip"] != ""].groupby("tip", observed=True)
    }
    if not measured:
        raise RakeboxError("No reading names its tip. Fill in the tip column.")
    if whole_rake:
        turn = _common_turn(calibration, measured)
        return _turned(calibration, _Angles(turn.value, np.hypot(turn.u, u_angle)))
    mountings = {
        name: _changed(calibration.tip(name), _Angles(found.value, np.hypot(found.u, u_angle)))
        for name, found in measured.items()
    }
    return _with_mountings(calibration, mountings)


def set_offsets(
    calibration: Calibration,
    *,
    pitch_deg: float | None = None,
    yaw_deg: float | None = None,
    u_angle_deg: float | None = None,
    tip: str | None = None,
    whole_rake: bool = False,
) -> Calibration:
    """A copy of a calibration, with stated offsets. An offset is added to a tip's reading.

    Args:
        calibration: It is not changed.
        pitch_deg: The pitch offset in degrees. Left out, it stays as it is.
        yaw_deg: The yaw offset in degrees, likewise.
        u_angle_deg: The offsets' standard uncertainty, in degrees.
        tip: The tip to set, where there are several.
        whole_rake: Add the offsets to those of every tip instead.

    Example:
        >>> calibration = rakebox.calibrate("examples/jet-calibration.csv", model="classic")
        >>> rakebox.set_offsets(calibration, yaw_deg=1.5, u_angle_deg=0.2).tip().mounting.yaw_deg
        1.5
    """
    given = [angle for angle in (pitch_deg, yaw_deg) if angle is not None]
    if not given or not np.isfinite(given).all():
        raise RakeboxError("Give a pitch offset, a yaw offset or both, as finite numbers.")
    both = whole_rake and tip is not None
    neither = not whole_rake and tip is None
    if both or (neither and len(calibration.tips) > 1):
        raise RakeboxError(
            f"Give either {option('whole_rake', True)}, or {option('tip')} with one of: "
            f"{', '.join(calibration.tip_names)}."
        )
    u_angle = _stated_uncertainty(u_angle_deg, "The offsets are")
    stated = _Angles(np.array([pitch_deg, yaw_deg], float), np.full(2, u_angle))
    if whole_rake:
        return _turned(calibration, stated)
    chosen = calibration.tip(tip)
    return _with_mountings(calibration, {chosen.name: _changed(chosen, stated)})


def _stated_uncertainty(u_angle_deg: float | None, subject: str) -> float:
    if u_angle_deg is None:
        warn(
            f"{subject} taken as exact. State a standard uncertainty with {option('u_angle_deg')}."
        )
        return 0.0
    return check_uncertainty("The angle's uncertainty", u_angle_deg)


def _measure(
    tip: TipCalibration, rows: pd.DataFrame, pitch_deg: float, yaw_deg: float, only: str | None
) -> _Angles:
    """The offsets that turn the tip's mean reading into the known direction."""
    mean = mean_direction(tip.name, rows)
    u, _, w = mean.vector
    if only == "yaw":
        pitch = np.radians(tip.mounting.pitch_deg)
    else:
        # Out of reach, this gives a large offset, which is then refused.
        sine = np.clip(np.sin(np.radians(pitch_deg)) / np.hypot(u, w), -1, 1)
        pitch = np.arcsin(sine) - np.arctan2(w, u)
    pitched = directions.pitch_turn(pitch) @ mean.vector
    offsets = np.degrees([pitch, np.radians(yaw_deg) - np.arctan2(pitched[1], pitched[0])])
    offsets[[only not in (None, axis) for axis in _AXES]] = np.nan
    # The calibration's own error in this one direction passes into the offsets.
    misfit = max(found.direction_deg for found in (tip.fit, tip.test) if found) / np.sqrt(2)
    # Rows have intervals only where transducers lack a zero, whose offsets do not average out.
    half_widths = rows.reindex(columns=[f"{axis}_deg_u95" for axis in _AXES]).mean().to_numpy()
    return _Angles(offsets, np.hypot(mean.u_deg, np.fmax(misfit, half_widths / COVERAGE_FACTOR)))


def _common_turn(calibration: Calibration, measured: Mapping[str, _Angles]) -> _Angles:
    turns = np.array(
        [found.value - _present(calibration.tip(name)).value for name, found in measured.items()]
    )
    turn = turns.mean(axis=0)
    apart = np.nanmax(abs(turns - turn), axis=1)
    if apart.max() > _MAX_DISAGREEMENT_DEG:
        raise RakeboxError(
            f"Tip {list(measured)[apart.argmax()]} reads {apart.max():.1f}° away from the rake's "
            "mean, so the flow is not uniform or the tip is bent. Set each tip's own offsets, "
            f"without {option('whole_rake', True)}."
        )
    variance = np.mean([found.u**2 for found in measured.values()], axis=0)
    if len(turns) > 1:
        variance = np.maximum(variance, turns.var(axis=0, ddof=1))
    return _Angles(turn, np.sqrt(variance / len(turns)))


def _turned(calibration: Calibration, turn: _Angles) -> Calibration:
    """Each tip keeps its place against the others, and so also its earlier uncertainty."""
    mountings = {}
    for tip in calibration.tips:
        now = _present(tip)
        mountings[tip.name] = _changed(
            tip, _Angles(now.value + turn.value, np.hypot(now.u, turn.u))
        )
    return _with_mountings(calibration, mountings)


def _present(tip: TipCalibration) -> _Angles:
    now = tip.mounting
    return _Angles(
        np.array([now.pitch_deg, now.yaw_deg]), np.array([now.u_pitch_deg, now.u_yaw_deg])
    )


def _changed(tip: TipCalibration, new: _Angles) -> Mounting:
    (pitch, yaw), (u_pitch, u_yaw) = np.where(np.isnan(new.value), _present(tip), new)
    if max(abs(pitch), abs(yaw)) > MAX_OFFSET_DEG:
        raise RakeboxError(
            f"Tip {tip.name} would be offset by {pitch:.1f}° in pitch and {yaw:.1f}° in yaw, and "
            f"the limit is {MAX_OFFSET_DEG:g}°. Check the angles given, or turn the probe."
        )
    return Mounting(pitch_deg=pitch, yaw_deg=yaw, u_pitch_deg=u_pitch, u_yaw_deg=u_yaw)


def _with_mountings(calibration: Calibration, mountings: Mapping[str, Mounting]) -> Calibration:
    tips = tuple(
        tip.model_copy(update={"mounting": mountings.get(tip.name, tip.mounting)})
        for tip in calibration.tips
    )
    # Built anew, since a copy would keep the cached identity.
    return Calibration(sources=calibration.sources, tips=tips)
