"""Figures in one style, made without a display, for files and for pages."""

import base64
import io
from collections.abc import Iterable

import matplotlib
from matplotlib.figure import Figure

from rakebox.base import PathLike, RakeboxError
from rakebox.base.files import atomic_output

_DPI = 130


def new_figure(width_in: float, height_in: float) -> Figure:
    return Figure(figsize=(width_in, height_in), layout="constrained")


def plain(text: str) -> str:
    """A user's text for a label. Matplotlib would read dollar signs as mathematics."""
    return text.replace("$", r"\$") if matplotlib.rcParams["text.parse_math"] else text


def save_figure(figure: Figure, path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    with atomic_output(path, inputs) as scratch:
        if scratch.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise RakeboxError(f"{path} names no picture format. End it in .png, .svg or .pdf.")
        figure.savefig(scratch, dpi=_DPI)


def data_uri(figure: Figure) -> str:
    """The figure as the `src` of an image in a self-contained page."""
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=_DPI)
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
