"""A budget as text and as JSON."""

from typing import Any

import click
import numpy as np

from rakebox.cli.printing import print_table
from rakebox.measurement import Budget
from rakebox.probes.multihole.uncertainty.budget import REMEDIES
from rakebox.probes.multihole.uncertainty.results import LABELS, RESULTS

HEADERS = [f"{label}, {unit}".replace(" pressure", "") for label, unit in LABELS]


def figure(value: float) -> str:
    """Three significant digits, with no exponent."""
    return np.format_float_positional(value, 3, unique=False, fractional=False, trim="-")


def print_budget(budget: Budget) -> None:
    """Two tables, so that each fits a terminal."""
    shares = budget.shares_percent
    click.echo("Standard uncertainties, each with its share of the variance (* is random):")
    for part in (slice(0, 5), slice(5, None)):
        names = list(RESULTS[part])
        lines = [["value", *(f"{round(value, 2) + 0:.2f}" for value in budget.values[names])]]
        for term, sizes in budget.terms[names].iterrows():
            cells = [_cell(sizes[name], shares.at[term, name]) for name in names]
            lines.append([term + " *" * (term in budget.random_terms), *cells])
        lines.append(["combined", *map(figure, budget.standard[names])])
        lines.append(["95 % half-width", *map(figure, budget.u95[names])])
        click.echo()
        print_table(["", *HEADERS[part]], lines)
    click.echo(f"\nLargest contribution: {budget.largest_term}; {REMEDIES[budget.largest_term]}.")


def _cell(size: float, share: float) -> str:
    shown = figure(size) if size >= 10 else f"{size:.2g}"
    return f"{shown} {share:3.0f} %" if size else "-"


def budget_json(budget: Budget) -> dict[str, Any]:
    random = budget.terms.index.isin(budget.random_terms)
    shares, variances = budget.shares_percent, budget.terms**2
    results = {
        name: {
            "value": budget.values[name],
            "u": budget.standard[name],
            "u95": budget.u95[name],
            "u_random": np.sqrt(variances[name][random].sum()),
            "u_systematic": np.sqrt(variances[name][~random].sum()),
            "terms": {
                _key(term): {"u": size, "share_percent": shares.at[term, name]}
                for term, size in budget.terms[name].items()
            },
        }
        for name in RESULTS
    }
    return {
        "results": results,
        "attack_first": _key(budget.largest_term),
        "remedy": REMEDIES[budget.largest_term],
        "left_out": budget.left_out,
    }


def _key(term: str) -> str:
    return term.replace(" ", "_")
