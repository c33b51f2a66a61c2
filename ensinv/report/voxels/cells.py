"""A voxel model for the first screen and the 3D view."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from ensinv.arrays import Array
from ensinv.drilling.cells import Cells
from ensinv.physics.solids import heading
from ensinv.report.figures import BLUE, INK, RED
from ensinv.report.ground.drawing import draw_labels
from ensinv.report.ground.planes import Plane, Window
from ensinv.report.ground.section import Drawn
from ensinv.report.ground.underground import Underground, underground_of
from ensinv.report.space.view import Layer, Line, Surface
from ensinv.report.voxels.scene import Scene
from ensinv.report.voxels.slices import model_paint
from ensinv.study.holes.ore import Ore
from ensinv.study.result.result import Result
from ensinv.study.voxels.ground import stored_ground

MOST_FACES = 30_000
_NODES, _MOST_NUMBERED = 40_000, 6


def voxel_underground(result: Result, scene: Scene, ore: Ore | None) -> Underground:
    """The ensemble's members if it has ore, and otherwise the main model's cells beyond the cut-off."""
    mesh, ground, cells = scene.mesh, stored_ground(result.arrays), scene.cells
    centres = [scene.centre(body) for body in scene.bodies]
    if ore is not None and ore.exists:
        underground = replace(underground_of(result, ore), measure="Share of models with ore")
    elif cells.any():
        main = Cells(np.ones(1), np.packbits(cells.ravel())[None], mesh.edges)
        underground = underground_of(result, Ore(main, ground))
        # A margin of rock round the bodies shows how the model fades out.
        low, high = underground.bulk.min(axis=0), underground.bulk.max(axis=0)
        margin = 0.3 * np.ptp(underground.bulk, axis=0).max()
        corners = np.array([low - margin, high + margin * np.array([1, 1, 0])])
        underground = replace(underground, corners=corners)
        if len(centres) > 1 and (centres[1] - centres[0])[:2].any():
            # So that the section cuts both of the strongest bodies.
            east, north, _ = centres[1] - centres[0]
            underground = replace(underground, bearing=float(np.degrees(np.arctan2(east, north)) % 180))
    else:
        underground = Underground(result.survey, ground, np.array([along[[0, -1]] for along in mesh.edges]).T)
    labels = {str(number): centre for number, centre in enumerate(centres[:_MOST_NUMBERED], 1)}
    return replace(
        underground, ground=ground, focus=labels.get("1"), labels=labels if len(labels) > 1 else {}
    )


def draw_model(scene: Scene, axes: Axes, underground: Underground, plane: Plane, window: Window) -> Drawn:
    """The main model's cells on any vertical plane."""
    x, y, nodes = plane.grid(window, _NODES)
    index = np.array([np.searchsorted(scene.mesh.edges[axis], nodes[:, axis]) - 1 for axis in (2, 1, 0)])
    within = ((index >= 0) & (index < np.array(scene.model.shape)[:, None])).all(axis=0)
    values, ore, paint = np.full(len(nodes), np.nan), np.zeros(len(nodes)), model_paint(scene)
    values[within], ore[within] = scene.model[*index[:, within]], scene.cells[*index[:, within]]
    shown = paint.colours | {"cmap": paint.colours["cmap"].with_extremes(bad=(0, 0, 0, 0))}
    colours = axes.imshow(
        values.reshape(len(y), -1), extent=window, origin="lower", aspect="auto", zorder=1, **shown
    )
    cut = {
        label: centre
        for (label, centre), body in zip(underground.labels.items(), scene.bodies, strict=False)
        if abs((centre - plane.origin) @ plane.normal) < np.cbrt(body["volume"]) / 2
    }
    draw_labels(axes, cut, plane)
    if not ore.any():
        return Drawn("Colours are the model's.", [], colours, paint.label)
    axes.contour(x, y, ore.reshape(len(y), -1), [0.5], colors=INK, linewidths=0.8)
    return Drawn("Colours are the model's, and the line is its cut-off.", [], colours, paint.label)


def model_layers(scene: Scene, hidden: bool) -> list[Layer]:
    """The cells beyond the cut-off and, for a vector model, an arrow through each body."""
    cells, edges = scene.cells, list(scene.mesh.edges[::-1])
    while len(faces := _outer_faces(cells, edges)) > MOST_FACES:
        cells, edges = cells[::2, ::2, ::2], [np.append(along[:-1:2], along[-1]) for along in edges]
    if not len(faces):
        return []
    vertices, quads = np.unique(faces.reshape(-1, 3), axis=0, return_inverse=True)
    triangles = quads.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    colour = "#d9603d" if scene.cutoff > 0 else BLUE
    layers: list[Layer] = [Surface("Main model", vertices, triangles, colour, faceted=True, hidden=hidden)]
    if scene.vectors is not None and scene.bodies:
        arrows = [_arrow(scene, body, body["inclination"], body["declination"]) for body in scene.bodies]
        layers.append(Line("Magnetisation", np.vstack(arrows), RED))
        layers.append(Line("The Earth's field", _arrow(scene, scene.bodies[0], *scene.earths_field), INK, 3))
    return layers


def _arrow(scene: Scene, body: dict[str, float], inclination: float, declination: float) -> Array:
    """Through a body's centre and out of both its sides, as a line broken at rows of NaN."""
    centre, half = scene.centre(body), np.cbrt(body["volume"])
    tip = centre + half * heading(declination, inclination)
    barbs = [tip - 0.25 * half * heading(declination, inclination + turn) for turn in (-25, 25)]
    gap = np.full(3, np.nan)
    return np.array([2 * centre - tip, tip, gap, barbs[0], tip, barbs[1], gap])


def _outer_faces(cells: Array, edges: list[Array]) -> Array:
    """The corners of the faces between a marked and an unmarked cell, (faces, 4, 3): easting, northing, upward."""
    sides = []
    for axis in range(3):
        first = np.argwhere(np.diff(cells, axis=axis, prepend=False, append=False))
        corners = first[:, None] + np.insert([[0, 0], [0, 1], [1, 1], [1, 0]], axis, 0, axis=1)
        sides.append(np.stack([along[corners[..., index]] for index, along in enumerate(edges)], axis=-1))
    return np.concatenate(sides)[..., ::-1]
