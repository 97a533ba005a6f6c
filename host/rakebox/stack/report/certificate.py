"""A nulling calibration's certificate."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from rakebox.base import PathLike, shown
from rakebox.base.files import write_text
from rakebox.reports.pages import render_page
from rakebox.stack.listing import Listing, listing, verdict_listing
from rakebox.stack.probe.budget import TunnelUncertainties
from rakebox.stack.probe.file import ProbeCalibration
from rakebox.stack.probe.speed_fits import residuals
from rakebox.stack.report import plots
from rakebox.stack.verdict import failures

CURVE_LABELS = {"pitch_deg": "Pitch", "f1": "F1", "f2": "F2"}
_POINT_LABELS = {
    "occasion": "Occasion",
    "speed_m_s": "Speed",
    "pitch_deg": "Pitch",
    "angle_deg": "Null angle",
    "dynamic_pa": "Dynamic",
    "dp12_pa": "P1-P2",
    "dp45_pa": "P4-P5",
    "f1": "F1",
    "f2": "F2",
    "f1_u95": "U(F1)",
    "f2_percent_u95": "U(F2)",
}


def curve_table(probe: ProbeCalibration) -> pd.DataFrame:
    return pd.DataFrame({name: getattr(probe.curves, name) for name in CURVE_LABELS})


def fit_table(probe: ProbeCalibration) -> pd.DataFrame:
    """The three speed-dependent fits: their size, and the band that holds 95 % of the points."""
    found, fits = residuals(probe.fits, probe.points), probe.fits
    return pd.DataFrame(
        {
            "fit": label,
            "degree": fit.degree,
            "terms": fit.term_count,
            "reproducibility": float(pd.Series(found[name].values).abs().quantile(0.95)),
        }
        for label, name, fit in (
            ("Pitch from P4-P5 and F1, °", "pitch_deg", fits.pitch),
            ("F2 from pitch and √(P1-P2), %", "f2_percent", fits.f2),
            ("Dynamic pressure from √(P1-P2) and F1, %", "dynamic_percent", fits.dynamic_ratio),
        )
    )


def method_2f_record(probe: ProbeCalibration, units: str) -> dict[str, Any]:
    """What "calibration.html" shows, in the certificate and in a test's report."""
    details, table = probe.details, probe.table
    at_two_speeds = table[table.setting_m_s.isin(probe.curves.speeds_m_s)]
    return {
        "facts": {
            "Probe": details.name,
            "Head": details.head,
            "Date of calibration": details.date,
            "Inspection": details.inspection,
            "Wind tunnel and its qualification": details.tunnel,
            "Speeds of the curves": " and ".join(
                shown("m_s", speed, units) for speed in probe.curves.speeds_m_s
            ),
            "Scribe-line offset": shown("deg", probe.scribe_offset_deg, units),
        },
        "curves": listing(curve_table(probe), CURVE_LABELS, units),
        "figure": plots.curves_figure(probe.curves),
        "points": listing(at_two_speeds, _POINT_LABELS, units),
        "sources": probe.sources,
    }


def write_certificate(
    probe: ProbeCalibration, path: PathLike, *, units: str = "si", inputs: Iterable[PathLike] = ()
) -> None:
    table, sweep = probe.table, None
    if probe.sample_sweep and probe.sample_point is not None:
        point = probe.points[probe.sample_point]
        sweep = {
            "where": f"{shown('m_s', point.speed_m_s, units)} and {point.pitch_deg:g}° pitch",
            "figure": plots.sweep_figure(probe.sample_sweep, point),
            "offsets": plots.offsets_figure(probe, units),
        }
    labels = {"fit": "Fit", "degree": "Degree", "terms": "Terms", "reproducibility": "95 % within"}
    others = table[~table.setting_m_s.isin(probe.curves.speeds_m_s)]
    page = render_page(
        "rakebox.stack.report",
        "certificate.html",
        probe=probe,
        record=method_2f_record(probe, units),
        failed=failures(probe.verdicts),
        verdicts=verdict_listing(probe.verdicts, units),
        f2_uncertainty=(table.f2_percent_u95.min(), table.f2_percent_u95.max()),
        repeated=(table.groupby("setting_m_s").occasion.nunique() > 1).any(),
        fits=listing(fit_table(probe), labels, units),
        factors=plots.factors_figure(probe, units),
        residuals=plots.residuals_figure(probe, units),
        sweep=sweep,
        tunnel=_tunnel_listing(probe),
        other_points=listing(others, _POINT_LABELS, units),
    )
    write_text(path, page, inputs)


def _tunnel_listing(probe: ProbeCalibration) -> Listing:
    nist = TunnelUncertainties()
    rows = [
        [name, f"{value:.3g}", "NIST's, assumed" if value == getattr(nist, name) else "stated"]
        for name, value in probe.uncertainties
    ]
    return Listing(["Input", "Value", "Origin"], rows)
