"""Level slices and vertical sections through a voxel model or its ensemble."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from ensinv.arrays import Array
from ensinv.physics.solids import heading
from ensinv.report.blocks import Picture
from ensinv.report.figures import BLUE, GREEN, INK, MUTED, new_figure, picture
from ensinv.report.maps import as_map, map_shape
from ensinv.report.places import axis_titles, user_ticks
from ensinv.report.voxels.scene import Scene, index_of

MOST_SECTIONS = 3
_AIR = "#e3e7eb"
_ARROWS_ACROSS = 10


@dataclass(frozen=True, eq=False)
class Paint:
    """What to colour the cells by. The outline is always the main model's cut-off."""

    values: Array
    label: str
    colours: dict[str, Any]


def model_paint(scene: Scene) -> Paint:
    reach = float(np.nanmax(np.abs(scene.model))) or abs(scene.cutoff)
    if np.nanmin(scene.model) >= 0:
        return Paint(scene.model, scene.label, _colours("Reds", 0, reach))
    return Paint(scene.model, scene.label, _colours("RdBu_r", -reach, reach))


def share_paint(probability: Array) -> Paint:
    return Paint(100 * probability, "Share of models beyond the cut-off (%)", _colours("Purples", 0, 100))


def level_slices(scene: Scene, paint: Paint, caption: str) -> Picture:
    mesh, cells = scene.mesh, scene.cells
    held = np.flatnonzero(cells.any(axis=(1, 2)))
    layers = held if len(held) else np.flatnonzero(np.isfinite(scene.model).any(axis=(1, 2)))
    chosen = np.unique(np.quantile(layers, [0.15, 0.5, 0.85], method="nearest"))[::-1]
    figure = new_figure(1.5 + 2.7 * map_shape(mesh.easting, mesh.northing))
    panels = figure.subplots(1, len(chosen), sharex=True, sharey=True, squeeze=False)[0]
    for axes, layer in zip(panels, chosen, strict=True):
        colours = _draw(axes, mesh.easting, mesh.northing, paint.values[layer], cells[layer], paint)
        axes.set_title(f"Depth {scene.datum - mesh.centres[2][layer]:.4g} m")
        _draw_arrows(axes, scene, np.s_[layer], (0, 1))
        as_map(axes, scene.survey, axes is panels[0])
        _number_bodies(axes, scene, scene.datum - mesh.centres[2][layer])
    figure.colorbar(colours, ax=panels, label=paint.label, location="bottom", shrink=0.55, aspect=40)
    return picture(figure, caption)


def cross_sections(scene: Scene, paint: Paint, caption: str) -> Picture:
    """West to east and south to north through each main body, or through the middle without one."""
    mesh, cells = scene.mesh, scene.cells
    middle = {"easting": np.median(mesh.easting), "northing": np.median(mesh.northing)}
    bodies = scene.bodies[:MOST_SECTIONS] or [middle]
    depths = scene.datum - mesh.upward
    height = 4 * map_shape(max(mesh.edges[:2], key=np.ptp), depths)
    figure = new_figure(0.8 + len(bodies) * (0.9 + min(height, 3.2)))
    panels = figure.subplots(len(bodies), 2, sharey=True, squeeze=False)
    for number, (pair, body) in enumerate(zip(panels, bodies, strict=True), 1):
        row, column = index_of(mesh.northing, body["northing"]), index_of(mesh.easting, body["easting"])
        cuts = (
            (0, np.s_[..., row, :], mesh.centres[1][row], "west to east"),
            (1, np.s_[..., column], mesh.centres[0][column], "south to north"),
        )
        for axes, (axis, cut, across, title) in zip(pair, cuts, strict=True):
            colours = _draw(axes, mesh.edges[axis], depths, paint.values[cut], cells[cut], paint)
            axes.plot(mesh.centres[axis], scene.datum - scene.ground[cut], color=GREEN, linewidth=1)
            _draw_arrows(axes, scene, cut, (axis, 2))
            axes.set_title(f"Body {number}, {title}" if scene.bodies else title.capitalize())
            axes.set(xlabel=axis_titles(scene.survey)[axis], aspect="equal", facecolor=_AIR)
            axes.set_xticks(*user_ticks(scene.survey, axis, axes.get_xlim(), across, 4))
        pair[0].set_ylabel("Depth (m)")
    panels[0, 0].invert_yaxis()
    figure.colorbar(
        colours, ax=panels, label=paint.label, location="bottom", shrink=0.55, aspect=40, pad=0.02
    )
    return picture(figure, caption)


def _number_bodies(axes: Axes, scene: Scene, depth: float) -> None:
    """Those that reach this depth. A number stands off from its body, as it would hide a small one."""
    box = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "edgecolor": INK, "linewidth": 0.6}
    look: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "center", "size": 8}
    for number, body in enumerate(scene.bodies[:MOST_SECTIONS], 1):
        if body["depth_to_top"] < depth < body["depth_to_bottom"]:
            place = scene.centre(body)[:2]
            inward = np.where(place > [np.mean(edges) for edges in scene.mesh.edges[:2]], -1, 1)
            line = {"arrowstyle": "-", "color": INK, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 8}
            axes.annotate(str(number), tuple(place), tuple(17 * inward), bbox=box, arrowprops=line, **look)


def _draw_arrows(axes: Axes, scene: Scene, cut: Any, shown: tuple[int, int]) -> None:
    """Of a vector model: the part of its direction that lies in the cut, and of the Earth's field.

    Each patch of cells gets one arrow for the sum of its vectors, and a patch wider than an arrow gets several.
    """
    if scene.vectors is None:
        return
    from scipy.ndimage import label

    across, up = (scene.mesh.centres[axis] for axis in shown)
    patches, count = label(scene.cells[cut], np.ones((3, 3)))
    spacing, arrows = np.ptp(scene.mesh.edges[shown[0]]) / _ARROWS_ACROSS, []
    for patch in range(1, count + 1):
        row, column = np.nonzero(patches == patch)
        places = np.column_stack([across[column], scene.datum - up[row] if shown[1] == 2 else up[row]])
        vectors = np.column_stack([component[cut][row, column] for component in scene.vectors])
        span = np.ptp(places, axis=0) + 1e-6 * spacing
        tiles = (places - places.min(axis=0)) // (span / np.maximum(span // spacing, 1))
        for tile in np.unique(tiles, axis=0):
            within = (tiles == tile).all(axis=1)
            total = vectors[within].sum(axis=0)
            arrows.append([*places[within].mean(axis=0), *total[list(shown)] / (np.linalg.norm(total) or 1)])
    look: dict[str, Any] = {"pivot": "middle", "scale_units": "inches", "units": "inches", "width": 0.026}
    if arrows:
        axes.quiver(*np.transpose(arrows), color="white", ec=INK, lw=0.4, scale=3.4, zorder=4, **look)
    field = heading(*scene.earths_field[::-1])[list(shown)]
    axes.quiver(0.08, 0.16, *field, color=BLUE, transform=axes.transAxes, scale=2.6, **look)


def _colours(name: str, low: float, high: float) -> dict[str, Any]:
    return {"cmap": colormaps[name].with_extremes(bad=_AIR), "vmin": low, "vmax": high}


def _draw(axes: Axes, across: Array, up: Array, values: Array, cells: Array, paint: Paint) -> Any:
    colours = axes.pcolormesh(across, up, values, **paint.colours)
    row, column = np.nonzero(np.diff(cells, axis=0, prepend=False, append=False))
    axes.hlines(up[row], across[column], across[column + 1], INK, linewidth=0.8)
    row, column = np.nonzero(np.diff(cells, axis=1, prepend=False, append=False))
    axes.vlines(across[column], up[row], up[row + 1], INK, linewidth=0.8)
    axes.spines[:].set(visible=True, color=MUTED)
    return colours
