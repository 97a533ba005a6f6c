"""A box's state, and all that is wrong with it."""

from dataclasses import asdict
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from rakebox.sources.box.adjustments import Zero, read_adjustments
from rakebox.sources.box.box import Box
from rakebox.sources.box.layout import Layout
from rakebox.sources.box.log_control import log_state
from rakebox.sources.box.settings.sensors import Quantity
from rakecore import __version__
from rakecore.kernel.scaling import NO_COUNT


def box_status(box: Box) -> dict[str, Any]:
    hello = box.hello
    status = {
        "port": box.port,
        **{key: hello[key] for key in ("firmware", "protocol", "interpreter", "board")},
        "problems": list(hello["problems"]),
    }
    if hello["layout"] is None:
        return status

    layout, check = box.layout, box.connection.request("check")
    settings, calibration = layout.settings, layout.calibration or {}
    settings.warn_of_through_flow()
    silent = np.frombuffer(check["counts"], "<u2") == NO_COUNT
    ambient = np.frombuffer(check["ambient"], "<f4").tolist()
    adjustments = read_adjustments(box)
    zero, points = adjustments.zero, adjustments.span.points if adjustments.span else ()
    problems = [*check["problems"], *_channel_problems(layout, silent, zero)]
    if hello["firmware"] != __version__:
        problems.append(f"This rakebox has firmware {__version__}. Run `rakebox install`.")
    sources = {quantity: settings.source(quantity) for quantity in get_args(Quantity)}
    return {
        **status,
        "simulated": layout.simulated,
        "settings": settings.name,
        "tips": layout.tip_names,
        "calibrated_tips": [name for name in calibration.get("tips", ()) if name],
        "model": calibration.get("model"),
        "calibration": calibration.get("identity"),
        "calibration_capacity_bytes": hello["calibration_capacity"],
        "free_heap_bytes": check["free_heap"],
        "channels": len(silent),
        "missing_channels": np.flatnonzero(silent).tolist(),
        "zeroed_unix_s": zero.unix_s if zero else None,
        "spanned_channels": sorted(number for point in points for number in point.channels),
        "reversed_channels": np.flatnonzero(layout.per_channel("pa_per_count") < 0).tolist(),
        "sensors": {quantity: chip for quantity, chip in sources.items() if chip},
        "ambient": dict(zip(layout.stated["ambient_names"], ambient, strict=True)),
        "logging": asdict(log_state(box)),
        "problems": problems,
    }


def _channel_problems(layout: Layout, silent: NDArray[np.bool_], zero: Zero | None) -> list[str]:
    problems = []
    if silent.any():
        which = "all transducers" if silent.all() else layout.channel_list(silent)
        problems.append(f"Readings are missing from {which}. Check wiring and power.")
    unzeroed = ~silent & np.isin(np.arange(len(silent)), zero.skipped_channels if zero else ())
    if unzeroed.any():
        problems.append(
            f"The last zero left out {layout.channel_list(unzeroed)}. Run `rakebox zero`."
        )
    return problems
