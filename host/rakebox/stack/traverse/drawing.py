"""The cross-section with its ports and points, and the site between its disturbances."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse, Rectangle

from rakebox.base import shown
from rakebox.reports.figures import new_figure
from rakebox.stack.traverse.layout import Point, Traverse
from rakebox.stack.traverse.site import Site

_INK, _WALL = "#17456b", "#4c5661"


def draw_traverse(traverse: Traverse, units: str, wall_points: Sequence[Point] = ()) -> Figure:
    figure = new_figure(8.0, 5.0)
    plane, side = figure.subplots(1, 2, width_ratios=(2.2, 1))
    _draw_plane(plane, traverse, units)
    plane.plot([p.x_m for p in wall_points], [p.y_m for p in wall_points], ".", ms=2, c="#b3201b")
    _draw_side(side, traverse.site, units)
    return figure


def _draw_plane(axes: Axes, traverse: Traverse, units: str) -> None:
    site = traverse.site
    depth, width = site.depth_m, site.width_m
    outline = (
        Ellipse((0, 0), depth, width)
        if site.shape == "circular"
        else Rectangle((-depth / 2, -width / 2), depth, width)
    )
    outline.set(fill=False, linewidth=2, edgecolor=_WALL)
    axes.add_patch(outline)
    stub = 0.07 * max(depth, width)
    for port in traverse.ports:
        wall, face, label = (traverse.point_at("", port, -n * stub) for n in (0, 1, 1.7))
        axes.plot([wall.x_m, face.x_m], [wall.y_m, face.y_m], lw=7, c=_WALL, solid_capstyle="butt")
        axes.text(label.x_m, label.y_m, port, ha="center", va="center", weight="bold", size=12)
        axes.update_datalim([(label.x_m, label.y_m)])
    for index, point in enumerate(traverse.points):
        axes.plot(point.x_m, point.y_m, "o", ms=4, c=_INK)
        # Labels alternate sides, since points crowd near the wall.
        step = 1 if index % traverse.points_per_port % 2 else -1
        offset = (13 * step, 0) if site.shape == "circular" and point.x_m == 0 else (0, 9 * step)
        place = {"xytext": offset, "textcoords": "offset points", "ha": "center", "va": "center"}
        axes.annotate(point.name, (point.x_m, point.y_m), size=7, **place)  # type: ignore[arg-type]
    sizes = [depth] if site.shape == "circular" and depth == width else [depth, width]
    size = " × ".join(shown("m", length, units) for length in sizes)
    axes.set_title(f"{size} inside, {traverse.point_count} points", size=10)
    axes.set_aspect("equal")
    axes.set_axis_off()


def _draw_side(axes: Axes, site: Site, units: str) -> None:
    axes.vlines([0, 1], -3, 2, colors=_WALL, lw=2)
    axes.hlines(0, -0.3, 1.3, colors=_INK, linestyles="dashed")
    axes.annotate("flow", (0.5, -0.7), (0.5, -2.2), ha="center", arrowprops={"arrowstyle": "->"})
    axes.text(0.5, 0.08, "ports", ha="center", size=8, color=_INK)
    for end, length in ((-3, site.before_m), (2, site.after_m)):
        axes.text(0.5, end + (0.15 if end > 0 else -0.3), "disturbance", ha="center", size=8)
        axes.annotate("", (1.2, 0), (1.2, end), arrowprops={"arrowstyle": "<->"})
        text = "not stated"
        if length is not None:
            text = f"{shown('m', length, units)}\n{length / site.diameter_m:.2f} diameters"
        axes.text(1.32, end / 2, text, va="center", size=8)
    axes.set(xlim=(-0.4, 2.7), ylim=(-3.6, 2.6))
    axes.set_title("Not to scale", size=10)
    axes.set_axis_off()
