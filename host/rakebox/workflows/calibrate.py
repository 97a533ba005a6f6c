"""From input files to a rake's calibration."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from natsort import natsorted

from rakebox.base import Bools, Floats, PathLike, RakeboxError, check_choice, option, warn
from rakebox.base.files import as_paths
from rakebox.measurement.provenance import InputFile
from rakebox.probes.multihole.accuracy import Accuracy, measure_accuracy
from rakebox.probes.multihole.calibration import Calibration, TipCalibration
from rakebox.probes.multihole.coverage import coverage_problem
from rakebox.probes.multihole.findings import Fault, Finding
from rakebox.probes.multihole.models.registry import DEFAULT_MODEL, MODELS, ModelKind
from rakebox.probes.multihole.points import Points
from rakebox.probes.multihole.screening.ledger import SUSPECT_KINDS, Ledger
from rakebox.probes.multihole.screening.tip import screen_tip
from rakebox.sources.files.options import ReadOptions
from rakebox.sources.inputs import read_calibration_run

UNNAMED_TIP = "probe"

_POOR_DIRECTION_DEG = 1.0
_POOR_SPEED_PERCENT = 2.0


class _TipRows(NamedTuple):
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
    check_choice("model", model, MODELS)
    paths = as_paths(files, "table or PCF file")
    parts = _read_by_tip(paths, options or ReadOptions())
    tips = []
    for name in natsorted(parts):
        try:
            tips.append(_calibrate_tip(name, parts[name], MODELS[model], keep_suspect_rows, paths))
        except RakeboxError as error:
            raise RakeboxError(f"Tip {name}: {error}") from None
    return Calibration(sources=tuple(map(InputFile.of, paths)), tips=tuple(tips))


def _read_by_tip(paths: Sequence[PathLike], options: ReadOptions) -> dict[str, list[_TipRows]]:
    parts = defaultdict(list)
    for index, path in enumerate(paths):
        run = read_calibration_run(path, options)
        assert run.known is not None
        points = Points.from_samples(run, index)
        stated_mach = np.broadcast_to(np.asarray(run.known.stated_mach, float), len(run))
        tips = run.tips if run.tips is not None else np.full(len(run), options.tip or UNNAMED_TIP)
        for name in set(tips.tolist()):
            rows = tips == name
            parts[name].append(_TipRows(points[rows], run.known.is_test[rows], stated_mach[rows]))
    return parts


def _calibrate_tip(
    name: str, parts: list[_TipRows], kind: ModelKind, keep_suspect: bool, paths: Sequence[PathLike]
) -> TipCalibration:
    points = Points.joined([part.points for part in parts])
    is_test = np.concatenate([part.is_test for part in parts])
    ledger = Ledger(points, is_test, keep_suspect=keep_suspect)
    screen_tip(ledger, np.concatenate([part.stated_mach for part in parts]))
    rows = ledger.used_rows(test=False)
    beyond = rows[~kind.within_reach(points[rows])] if len(rows) else rows
    ledger.enter(Fault("beyond_model", beyond, "beyond the angles that this model can describe"))

    left_out, doubts = ledger.findings(left_out=True), ledger.findings(left_out=False)
    fitted = points[ledger.used_rows(test=False)]
    if problem := coverage_problem(fitted):
        raise RakeboxError(_refusal(problem, points[~is_test], left_out, paths))
    for finding in left_out:
        warn(f"Tip {name}: left out {finding.describe(paths)}.")
    for finding in doubts:
        warn(f"Tip {name}: kept {finding.describe(paths)}.")

    model = kind.fit(fitted)
    fit = measure_accuracy(model, fitted)
    if fit is None:
        raise RakeboxError("The fit solves none of its own rows. Check the hoses and the angles.")
    _warn_of_poor_fit(name, fit, kind.closer_fit)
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
        remedy += f" If the data is sound, use {option('keep_suspect_rows', True)}."
    return f"Too little sound data is left to fit. {causes} {remedy}"


def _warn_of_poor_fit(name: str, fit: Accuracy, closer_fit: str | None) -> None:
    if fit.direction_deg > _POOR_DIRECTION_DEG or fit.speed_percent > _POOR_SPEED_PERCENT:
        remedy = f"Use {option('model', closer_fit)}" if closer_fit else "Check the data for noise"
        warn(
            f"Tip {name}: the fit misses its own rows by {fit.direction_deg:.1f}° and "
            f"{fit.speed_percent:.1f} % of speed (RMS). {remedy}, or calibrate over smaller angles."
        )
