"""Method 1's two tests of a site's flow angles."""

import numpy as np

from rakebox.base import Floats, PathLike, RakeboxError
from rakebox.stack import rules
from rakebox.stack.tabular import require
from rakebox.stack.verdict import Verdict, at_least, at_most
from rakebox.tables import Column, TableOptions, read_table, warn_of_unused


def cyclonic_verdict(yaw_deg: Floats | float) -> Verdict:
    mean = float(np.mean(np.abs(yaw_deg)))
    check = "Cyclonic flow: mean absolute yaw"
    return at_most(check, "Method 1 §11.4.2", mean, rules.CYCLONIC_YAW_DEG, "deg")


def resultant_verdicts(yaw_deg: Floats, pitch_deg: Floats) -> list[Verdict]:
    """The test of an alternative site, on the angle between the flow and the stack's axis."""
    resultant = np.degrees(np.arccos(np.cos(np.radians(yaw_deg)) * np.cos(np.radians(pitch_deg))))
    return [
        at_most(f"Alternative site: {name}", "Method 1 §12.3.4", float(value), limit, "deg")
        for name, value, limit in (
            ("mean resultant angle", resultant.mean(), rules.RESULTANT_MEAN_DEG),
            ("its standard deviation", resultant.std(ddof=1), rules.RESULTANT_DEVIATION_DEG),
        )
    ]


def judge_angles(path: PathLike, shape: str, options: TableOptions | None = None) -> list[Verdict]:
    """The cyclonic test on a table's `yaw`, and with `pitch` the alternative-site test too."""
    columns = [Column("yaw", "angle", "deg"), Column("pitch", "angle", "deg", required=False)]
    table = read_table(path, columns, options)
    warn_of_unused(table, every=True)
    if len(table) < 2:
        raise RakeboxError(f"{path} has fewer than two points. Give one row for each point.")
    for name, values in table.numbers.items():
        require(table, np.abs(values) <= np.pi / 2, name, "an angle from -90° to 90°")
    yaw = np.degrees(table.numbers["yaw"])
    if "pitch" not in table.numbers:
        return [cyclonic_verdict(yaw)]
    least = rules.ALTERNATIVE_SITE_POINTS[shape]
    return [
        cyclonic_verdict(yaw),
        at_least("Alternative site: points", "Method 1 §11.5.2", len(table), least, "count"),
        *resultant_verdicts(yaw, np.degrees(table.numbers["pitch"])),
    ]
