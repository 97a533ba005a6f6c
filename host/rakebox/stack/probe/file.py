"""The nulling calibration of one probe, as versioned JSON."""

import datetime
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from rakebox.base import PathLike, Record
from rakebox.base.schema import Document, Format, read_document
from rakebox.measurement import InputFile
from rakebox.stack.probe import budget
from rakebox.stack.probe.curves import Curves
from rakebox.stack.probe.points import NullPoint, Sweep, column
from rakebox.stack.probe.speed_fits import SpeedFits, residuals
from rakebox.stack.verdict import Verdict


class ProbeDetails(Record):
    """What Method 2F §16.1.4 wants said of a calibration, and the readings cannot say."""

    name: str = "probe"
    head: Literal["prism", "spherical"] | None = None
    date: datetime.date | None = None
    tunnel: str = ""  # its description and qualification record
    inspection: str = ""


class ProbeCalibration(Document):
    """A prism or spherical probe, calibrated at its yaw null."""

    _format = Format(
        kind="stack probe", max_bytes=20_000_000, remedy="Make one with `rakebox stack calibrate`."
    )

    format: Literal["rakebox-stack-probe"] = "rakebox-stack-probe"
    version: Literal[1] = 1
    details: ProbeDetails
    sources: tuple[InputFile, ...]
    uncertainties: budget.TunnelUncertainties
    scribe_offset_deg: float | None  # R_SLO; None if no angle was read
    curves: Curves
    fits: SpeedFits
    verdicts: tuple[Verdict, ...]
    points: tuple[NullPoint, ...] = Field(min_length=3)
    sample_sweep: Sweep | None  # one sweep, for the certificate
    sample_point: int | None

    @cached_property
    def turn_per_ratio_deg(self) -> float | None:
        """The turn, clockwise, that goes with a change of 1 in dp23 / dp12; known from sweeps."""
        turns = [point.slopes.angle_deg * point.dp12_pa for point in self.points if point.slopes]
        return float(np.median(turns)) if turns else None

    @cached_property
    def table(self) -> pd.DataFrame:
        """Every null point with its factors, their 95 % uncertainties (NIST's equation 18) and
        what 2.5 Pa of uncertainty in the yaw pressure would add (equation 20)."""
        scatter = residuals(self.fits, self.points)
        f1_per_degree = self.curves.f1_per_degree(column(self.points, "pitch_deg"))
        repeats = zip(
            scatter["pitch_deg"].standard * f1_per_degree,
            scatter["f2_percent"].standard,
            strict=True,
        )
        rows = [
            self._row(point, *repeat) for point, repeat in zip(self.points, repeats, strict=True)
        ]
        return pd.DataFrame(rows).astype({"angle_deg": float})

    def _row(self, point: NullPoint, repeat_f1: float, repeat_f2: float) -> dict[str, object]:
        names = "setting_m_s speed_m_s pitch_deg angle_deg dynamic_pa dp12_pa dp45_pa f1 f2"
        u_dp12_percent = 100 * point.u_dp12_pa / point.dp12_pa
        slopes = point.slopes
        return {
            "occasion": point.source + 1,
            **{name: getattr(point, name) for name in names.split()},
            "angle_deg_u95": budget.NIST_COVERAGE * point.u_angle_deg,
            "f1_u95": budget.expanded_f1(
                point.f1, point.dp12_pa, point.u_dp12_pa, point.u_dp45_pa, repeat_f1
            ),
            "f2_percent_u95": budget.expanded_f2(
                point.u_density_percent, self.uncertainties.speed_percent, u_dp12_percent, repeat_f2
            ),
            "offset_angle_deg_u95": budget.offset_effect(slopes.angle_deg) if slopes else np.nan,
            "offset_f1_u95": budget.offset_effect(slopes.f1) if slopes else np.nan,
            "offset_f2_percent_u95": (
                budget.offset_effect(100 * slopes.f2 / point.f2) if slopes else np.nan
            ),
        }


def load_probe_calibration(path: PathLike) -> ProbeCalibration:
    return read_document(path, ProbeCalibration)
