"""Self-contained, printable HTML. Every value is escaped."""

from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from rakebox.reports.figures import data_uri
from rakecore import __version__


def templates(package: str) -> Environment:
    """Those in `package`'s `templates` folder, and the reports' own."""
    return Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader("rakebox.reports")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )


def render_page(package: str, template: str, **values: Any) -> str:
    """Fill a template from `package`'s `templates` folder. It extends "report.html"."""
    environment = templates(package)
    environment.filters["data_uri"] = data_uri
    return environment.get_template(template).render(rakebox_version=__version__, **values)
