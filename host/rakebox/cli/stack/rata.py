"""`rakebox stack rata`"""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click
import pandas as pd

from rakebox.base import warn
from rakebox.base.named_units import all_in_units, parsed
from rakebox.cli.options import PATH, json_option, table_options
from rakebox.cli.printing import print_json
from rakebox.cli.stack import shared
from rakebox.stack.listing import listing
from rakebox.stack.rata.audit import Audit
from rakebox.stack.rata.runs import relative_accuracy
from rakebox.stack.verdict import failures
from rakebox.tables import TableOptions

_LABELS = {
    "load": "Load",
    "run_count": "Runs used",
    "mean_reference_m3_h": "Mean reference",
    "mean_monitor_m3_h": "Mean monitor",
    "mean_difference_m3_h": "Mean difference",
    "standard_deviation_m3_h": "Standard deviation",
    "confidence_coefficient_m3_h": "Confidence coefficient",
    "relative_accuracy_percent": "Relative accuracy",
    "result": "Result",
}
_MEANINGS = {
    "annual": "passed; the next audit is due in four quarters",
    "semiannual": "passed; the next audit is due in two quarters",
    "fail": "failed",
    "invalid": "not a valid audit",
}


@click.command()
@click.argument("file", type=PATH)
@click.option("--monitor", type=PATH, help="With a test: a table of `run` and `monitor`.")
@click.option("--discard", multiple=True, metavar="RUN", help="Leave a run out; three at most.")
@click.option(
    "--normal-load", "normal_loads", multiple=True, metavar="LOAD", help="A load for the bias test."
)
@click.option("--area", help="Of the stack, for the alternative limit at low velocity.")
@table_options
@shared.system_option
@json_option
def rata(
    file: Path, area: str | None, table: TableOptions, units: str, as_json: bool, **given: Any
) -> None:
    """Audit a flow monitor by Part 75.

    FILE is a table of wet standard flows, `reference` and `monitor`, or a test.
    """
    area_m2 = parsed("m2", area, units) if area else None
    audit = relative_accuracy(file, area_m2=area_m2, options=table, units=units, **given)
    for load in audit.loads:
        for verdict in failures(load.verdicts):
            warn(f"Load {load.load}: {verdict.sentence()}.")
    if as_json:
        loads = [
            all_in_units({k: v for k, v in vars(load).items() if k != "verdicts"}, units)
            | {"checks": shared.json_verdicts(load.verdicts, units)}
            for load in audit.loads
        ]
        print_json(vars(audit) | {"loads": loads})
    else:
        _print(audit, units)


def _print(audit: Audit, units: str) -> None:
    loads = pd.DataFrame(map(asdict, audit.loads))
    shared.print_listing(listing(loads, _LABELS, units).transposed())
    click.echo(
        f"Relative accuracy {audit.relative_accuracy_percent:.2f} %: {_MEANINGS[audit.result]}."
    )
    bias = "passed" if audit.bias_test_passed else "failed"
    click.echo(f"Bias test {bias}; bias adjustment factor {audit.bias_adjustment_factor:.3f}.")
