"""From input files to a rake's calibration."""

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from natsort import natsorted

from rakebox.base.arrays import Bools, Floats
from rakebox.base.errors import RakeboxError, warn
from rakebox.base.files import PathLike, sha256_of
from rakebox.measurement.samples import ReadOptions
from rakebox.probes.multihole.accuracy import Accuracy, measure_accuracy
from rakebox.probes.multihole.calibration import Calibration, Source, TipCalibration
from rakebox.probes.multihole.coverage import coverage_problem
from rakebox.probes.multihole.findings import Fault, Finding
from rakebox.probes.multihole.models.registry import DEFAULT_MODEL, METHODS, Method
from rakebox.probes.multihole.points import Points
from rakebox.probes.multihole.screening.ledger import SUSPECT_KINDS, Ledger
from rakebox.probes.multihole.screening.tip import screen_tip
from rakebox.sources.inputs import read_calibration_run

UNNAMED_TIP = "probe"

_POOR_DIRECTION_DEG = 1.0
_POOR_SPEED_PERCENT = 2.0


class _Part(NamedTuple):
    """One tip's rows in one file."""

    points: Points
    is_test: Bools
    stated_mach: Floats


def calibrate(
    files: PathLike | Iterable[PathLike],
    *,
    model: str = DEFAULT_MODEL,
    options: ReadOptions | None = None,
    keep_suspect_rows: bool = False,
) -> Calibration:
    """Fit every tip found in `files`, which are tables or PCF files of known flow.

    Bad rows are left out, named in a RakeboxWarning and listed in each tip's `left_out`.
    With `keep_suspect_rows`, outliers, clipped and drifted rows are named but fitted.
    """
    if model not in METHODS:
        raise RakeboxError(f"There is no model '{model}'. Use one of: {', '.join(METHODS)}.")
    paths = [files] if isinstance(files, str | os.PathLike) else list(files)
    if not paths:
        raise RakeboxError("No file was given. Name at least one table or PCF file.")
    parts = _read_by_tip(paths, options or ReadOptions())
    tips = []
    for name in natsorted(parts):
        try:
            tips.append(_calibrate_tip(name, parts[name], METHODS[model], keep_suspect_rows, paths))
        except RakeboxError as error:
            raise RakeboxError(f"Tip {name}: {error}") from None
    sources = (Source(name=Path(path).name, sha256=sha256_of(path)) for path in paths)
    return Calibration(sources=tuple(sources), tips=tuple(tips))


def _read_by_tip(paths: Sequence[PathLike], options: ReadOptions) -> dict[str, list[_Part]]:
    parts = defaultdict(list)
    for index, path in enumerate(paths):
        run = read_calibration_run(path, options)
        assert run.known is not None
        points = Points.from_readings(run, index)
        stated_mach = np.broadcast_to(np.asarray(run.known.stated_mach, float), len(run))
        tips = run.tips if run.tips is not None else np.full(len(run), options.tip or UNNAMED_TIP)
        for name in set(tips.tolist()):
            rows = tips == name
            parts[name].append(_Part(points[rows], run.known.is_test[rows], stated_mach[rows]))
    return parts


def _calibrate_tip(
    name: str, parts: list[_Part], method: Method, keep_suspect: bool, paths: Sequence[PathLike]
) -> TipCalibration:
    points = Points.joined([part.points for part in parts])
    is_test = np.concatenate([part.is_test for part in parts])
    ledger = Ledger(points, is_test, keep_suspect=keep_suspect)
    screen_tip(ledger, np.concatenate([part.stated_mach for part in parts]))
    rows = ledger.used_rows(test=False)
    beyond = rows[~method.within_reach(points[rows])] if len(rows) else rows
    ledger.enter(Fault("beyond_model", beyond, "beyond the angles that this model can describe"))

    left_out, doubts = ledger.findings(left_out=True), ledger.findings(left_out=False)
    fitted = points[ledger.used_rows(test=False)]
    if problem := coverage_problem(fitted):
        raise RakeboxError(_refusal(problem, points[~is_test], left_out, paths))
    for finding in left_out:
        warn(f"Tip {name}: left out {finding.describe(paths)}.")
    for finding in doubts:
        warn(f"Tip {name}: kept {finding.describe(paths)}.")

    model = method.fit(fitted)
    fit = measure_accuracy(model, fitted)
    if fit is None:
        raise RakeboxError("The fit solves none of its own rows. Check the hoses and the angles.")
    _warn_of_poor_fit(name, fit, model.kind)
    return TipCalibration(
        name=name,
        model=model,
        fit=fit,
        test=measure_accuracy(model, points[ledger.used_rows(test=True)]),
        left_out=left_out,
        doubts=doubts,
        points=fitted,
    )


def _refusal(
    problem: str, given: Points, left_out: Sequence[Finding], paths: Sequence[PathLike]
) -> str:
    """Blames the rows left out where they are the cause, and otherwise the grid."""
    if not left_out or coverage_problem(given[np.isfinite(given.v + given.w)]):
        return problem
    largest = sorted(left_out, key=lambda finding: -len(finding.lines))[:5]
    causes = " ".join(f"Left out {finding.describe(paths)}." for finding in largest)
    remedy = "Put this right in the files, or measure again."
    if largest[0].kind in SUSPECT_KINDS:
        remedy += " If the data is sound, use --keep-suspect-rows."
    return f"Too little sound data is left to fit. {causes} {remedy}"


def _warn_of_poor_fit(name: str, fit: Accuracy, kind: str) -> None:
    if fit.direction_deg > _POOR_DIRECTION_DEG or fit.speed_percent > _POOR_SPEED_PERCENT:
        remedy = "Use --model precise" if kind == "classic" else "Check the data for noise"
        warn(
            f"Tip {name}: the fit misses its own rows by {fit.direction_deg:.1f}° and "
            f"{fit.speed_percent:.1f} % of speed (RMS). {remedy}, or calibrate over smaller angles."
        )
