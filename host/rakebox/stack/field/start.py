"""Sets up a new test from what a crew states, at a terminal or on the page."""

from collections.abc import Mapping
from typing import Any

from rakebox.base import PathLike, RakeboxError, option, shown, validated, warn
from rakebox.probes.multihole import load_calibration
from rakebox.stack import rules
from rakebox.stack.field.logger import FieldLogger
from rakebox.stack.logbook import StackSetup
from rakebox.stack.logbook.setup import Gauge
from rakebox.stack.probe.file import load_probe_calibration
from rakebox.stack.traverse.layout import Traverse, plan_traverse
from rakebox.stack.traverse.site import Site
from rakebox.stack.verdict import failures


def start_test(
    path: PathLike,
    stated: Mapping[str, Any],
    calibration: PathLike | None = None,
    tip: str | None = None,
    *,
    assume_usual: bool = False,
    units: str = "si",
) -> FieldLogger:
    """Make a test's file from the fields of `StackSetup` that are `stated`.

    The method says which kind of file `calibration` is. With `assume_usual`, a Type S tube's
    coefficient and the gauges' range may be left out, and a warning gives the value that is used.
    """
    content = dict(stated)
    if assume_usual and "range_pa" not in content["gauge"]:
        assumed = shown("pa", Gauge().range_pa, units)
        warn(f"Assuming gauges that read up to {assumed}. State it with {option('gauge_range')}.")
    if calibration and content["method"] == "non-nulling":
        loaded = load_calibration(calibration)
        content |= {"tip": loaded.tip(tip), "tip_sources": loaded.sources}
    elif calibration:
        content["probe"] = load_probe_calibration(calibration)
    elif assume_usual and content["method"] in ("2", "2G") and "pitot_coefficient" not in content:
        usual = content["pitot_coefficient"] = rules.TYPE_S_COEFFICIENT
        warn(
            f"Assuming a Type S coefficient of {usual}. State yours with "
            f"{option('pitot_coefficient')}."
        )
    setup = validated(StackSetup, content, "The test", "Check what is stated.")
    logger = FieldLogger.create(path, setup)
    for verdict in failures(setup.probe.verdicts if setup.probe else ()):
        warn(f"The calibration fails a limit, so every run will: {verdict.check}.")
    return logger


def site_traverse(
    shape: str, sizes: Mapping[str, float], points: int | None, ports: int | None
) -> Traverse:
    """Method 1's points for `sizes`, the fields of `Site`. A round stack may state one diameter."""
    if shape == "rectangular" and "width_m" not in sizes:
        raise RakeboxError("A rectangular duct has a width too. Give it.")
    content = {"shape": shape, "width_m": sizes["depth_m"], **sizes}
    return plan_traverse(
        validated(Site, content, "The site", "Check sizes and units."), points, ports
    )
