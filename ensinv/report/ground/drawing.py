"""The marks that plans and sections share: chances, holes, the ground, and depths."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.contour import QuadContourSet
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ensinv.arrays import Array
from ensinv.drilling.ore import Ground
from ensinv.report.boreholes import ListedHole
from ensinv.report.figures import BLUE, GREEN, HALO, INK, PURPLE, RED, literal
from ensinv.report.ground.planes import Plane, Window
from ensinv.report.ground.underground import Underground
from ensinv.survey.model import Survey

LEVELS = (3, 10, 25, 50, 75, 90, 100)
SHADES = ("#fdefcb", "#fbdc98", "#f7bd5c", "#ec9332", "#cf6a1a", "#a34a10")
SOIL, ROCK = "#8c7a5b", "#f4f3f0"
ROLES = {
    "find": ("Suggested hole", BLUE),
    "narrow": ("Hole to measure the body", PURPLE),
    "planned": ("Planned hole", INK),
    "hit": ("Drilled: hit", GREEN),
    "miss": ("Drilled: miss", RED),
}
MOST_LABELLED = 6
# Of a hole's name, in inches.
_LETTER_WIDTH = 0.08


def smoothed(values: Array, sigma: float = 0.8) -> Array:
    """Blurred over about `sigma` nodes along the first two axes, so that contours do not follow the grid."""
    from scipy.ndimage import gaussian_filter

    return gaussian_filter(values.astype(np.float32), sigma, mode="nearest", axes=(0, 1))


def shade(axes: Axes, x: Array, y: Array, percent: Array) -> QuadContourSet:
    return axes.contourf(x, y, np.minimum(percent, 99.9), levels=LEVELS, colors=SHADES, zorder=1)


def chance_seen(
    underground: Underground, plane: Plane, window: Window, nodes: int
) -> tuple[Array, Array, Array]:
    """The nodes' x and y, and the chance (%) of a body within half a cell of the line of sight through each."""
    assert underground.draws is not None
    x, y, points = plane.grid(window, nodes)
    shown = underground.framed(())
    size, ahead = np.ptp(shown, axis=0).max(), (shown - plane.origin) @ plane.normal
    starts = points + (ahead.min() - 10 * size) * plane.normal
    draws = underground.draws.grown(0.5 * (x[1] - x[0]))
    met = draws.entries(starts, np.broadcast_to(plane.normal, starts.shape)) < np.ptp(ahead) + 11 * size
    return x, y, smoothed(100 * underground.chance * met.mean(axis=1).reshape(len(y), len(x)), 0.6)


def draw_ground(axes: Axes, survey: Survey, ground: Ground, plane: Plane, window: Window) -> None:
    """Rock under the ground's line and clear air over it, with depths down the side."""
    along = np.linspace(*window[:2], 240)
    level = ground(plane.in_space(np.column_stack([along, np.zeros(len(along))]))[:, :2])
    axes.fill_between(along, level, window[2], color=ROCK, lw=0, zorder=0)
    axes.fill_between(along, level, np.maximum(level, window[3]), color="white", lw=0, zorder=2.5)
    axes.plot(along, level, color=SOIL, lw=1.2, zorder=2.6)
    axes.set(xlim=window[:2], ylim=window[2:], ylabel="Depth (m)")
    ends = survey.datum - window[3], survey.datum - window[2]
    depths = np.array(MaxNLocator(5, steps=(1, 2, 5, 10)).tick_values(*ends))
    depths = depths[(depths >= ends[0]) & (depths <= ends[1])]
    axes.set_yticks(survey.datum - depths, [f"{depth:z,.6g}" for depth in depths])


def draw_holes(
    axes: Axes, holes: Sequence[ListedHole], plane: Plane, best: ListedHole | None, named: bool = True
) -> list[Artist]:
    """Each hole projected on the plane, with a dot where it should enter. Returns the legend's entries."""
    labelled: list[Array] = []
    height, (left, right) = np.ptp(axes.get_ylim()), axes.get_xlim()
    for hole in holes:
        trace, colour = plane.project(hole.path.points), ROLES[hole.role][1]
        line: dict[str, Any] = {
            "color": colour,
            "zorder": 6 if hole is best else 5,
            "scalex": False,
            "scaley": False,
        }
        width = 2.2 if hole is best else 1.2
        axes.plot(
            *trace.T, lw=width, marker="s", ms=2 + 1.3 * width, markevery=[0], path_effects=HALO, **line
        )
        if hole.entry_point is not None and np.ptp(trace, axis=0).max() > 0.03 * height:
            axes.plot(*plane.project(hole.entry_point), "o", mec="white", ms=3 + 1.4 * width, **line)
        if named and (len(holes) <= MOST_LABELLED or hole is best):
            crowd = sum(np.linalg.norm(trace[-1] - toe) < 0.08 * height for toe in labelled)
            labelled.append(trace[-1])
            # Near the right edge, a name would run into the next panel.
            room = (right - trace[-1, 0]) / (right - left) * axes.bbox.width / axes.figure.dpi
            leftward = room < _LETTER_WIDTH * len(hole.label)
            axes.annotate(
                literal(hole.label),
                trace[-1],
                (0 if leftward else 4, -13 - 10 * crowd),
                textcoords="offset points",
                ha="right" if leftward else "left",
                color=colour,
                size=8.5,
                path_effects=HALO,
                zorder=7,
            ).set_in_layout(False)
    roles = dict.fromkeys(ROLES[hole.role] for hole in holes)
    return [Line2D([], [], color=colour, lw=2, label=label) for label, colour in roles]


def draw_labels(axes: Axes, labels: dict[str, Array], plane: Plane) -> None:
    """The targets' numbers."""
    circle = {"boxstyle": "circle,pad=0.18", "fc": "white", "ec": INK, "lw": 0.7}
    for label, point in labels.items():
        text = axes.annotate(
            literal(label), tuple(plane.project(point)), ha="center", va="center", size=8, bbox=circle
        )
        text.set(zorder=6.5, in_layout=False)
