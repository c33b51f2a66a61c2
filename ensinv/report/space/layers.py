"""The layers of a 3D view: the ground, the stations, shells of chance, and holes."""

from collections.abc import Sequence

import numpy as np

from ensinv.arrays import Array
from ensinv.messages import rounded
from ensinv.report.boreholes import ListedHole
from ensinv.report.estimate import percent
from ensinv.report.figures import INK
from ensinv.report.fits import quantity_name
from ensinv.report.ground.drawing import MOST_LABELLED, ROLES
from ensinv.report.ground.planes import PLAN, Plane
from ensinv.report.ground.section import section_plane
from ensinv.report.ground.underground import Underground
from ensinv.report.holes.words import entry_range, number
from ensinv.report.space.view import Layer, Line, Points, Surface, Tag, View3D, sheet_triangles
from ensinv.survey.model import Survey

_GROUND_NODES, _MOST_STATIONS, _SHELL_DRAWS = 36, 4000, 200
# The view reaches out to the stations, but to no more than this many times the bodies' own width.
_WIDEST = 1.9
# The chance within each shell, its colour and its opacity; the innermost first.
_SHELLS = {0.9: ("#c4560f", 1.0), 0.5: ("#f59a2e", 0.55), 0.1: ("#ffd36e", 0.25)}


def view_of(
    underground: Underground, surveys: Sequence[Survey], bodies: Sequence[Layer] = (), caption: str = ""
) -> View3D:
    """`bodies` are a family's own layers, which `caption` explains; shells are added where there are draws."""
    shells, margin = _shells(underground)
    box = _box(underground, surveys, shells)
    layers = [*bodies, *shells]
    if shells:
        caption += f" Inside each shell, the {underground.measure.lower()} is at least that in its name."
        caption += f" Thin bodies are thickened by {rounded(2 * margin, margin)} m to show." * bool(margin)
    if not layers:
        layers.append(Points("Possible places", underground.points, "#cf6a1a"))
        caption += " Each dot is the point whose depth was fitted, for a body that fits."
    if underground.truth:
        layers.append(Line("The true body", _contours(underground), INK, 2.5))
    layers += [
        *_holes(underground.holes),
        *(_stations(survey, box) for survey in surveys),
        _ground(underground, box),
    ]
    caption = f"{caption} The scale is true.".strip()
    return View3D(
        underground.survey, box, layers, caption, section_plane(underground).azimuth, _tags(underground)
    )


def _tags(underground: Underground) -> list[Tag]:
    """The targets' numbers, and the names of the best hole and, if they are few, of the user's own."""
    own = [hole for hole in underground.holes if not hole.forecast.purpose]
    named = dict.fromkeys(
        [*own[: MOST_LABELLED * (len(own) <= MOST_LABELLED)], *filter(None, [underground.best_hole])]
    )
    tags = [Tag(hole.label, hole.path.points[0], ROLES[hole.role][1]) for hole in named]
    return tags + [Tag(label, centre) for label, centre in underground.labels.items()]


def _shells(underground: Underground) -> tuple[list[Surface], float]:
    """Also the margin by which thin bodies were grown. A single model has no shells."""
    if underground.ore is None or len(underground.ore.draws.weights) == 1:
        return [], 0.0
    model, layers = underground.ore.probability_model(draws=_SHELL_DRAWS), list[Surface]()
    for level, vertices, triangles in model.shells(tuple(_SHELLS)):
        if len(triangles):
            colour, opacity = _SHELLS[level]
            name = f"{100 * level:.0f} % shell"
            layers.append(
                Surface(name, vertices, triangles, colour, opacity if layers else max(opacity, 0.8))
            )
    return layers, model.margin


def _box(underground: Underground, surveys: Sequence[Survey], shells: list[Surface]) -> Array:
    """Round the bodies, the holes and the nearer stations. A shell that runs on and on is cut off."""
    shown = underground.framed(underground.holes)
    low, high = shown.min(axis=0), shown.max(axis=0)
    slack = 0.25 * (high - low).max()
    for shell in shells:
        shown = np.vstack([shown, np.clip(shell.vertices, low - slack, high + slack)])
    low, high = shown.min(axis=0), shown.max(axis=0)
    size = max((high - low).max(), 1e-3)
    margin = np.maximum(0.03 * size, (0.6 * size - (high - low)) / 2 * (1, 1, 0))
    stations = np.vstack([np.column_stack([each.easting, each.northing, each.upward]) for each in surveys])
    reach = (_WIDEST - 1) / 2 * size
    first = np.minimum(low - margin, np.maximum(stations.min(axis=0), low - reach))
    last = np.maximum(high + margin * (1, 1, 0), np.minimum(stations.max(axis=0), high + reach))
    return np.array([first, last]) + 0.02 * size * np.array([[-1], [1]])


def _ground(underground: Underground, box: Array) -> Surface:
    east, north = (np.linspace(low, high, _GROUND_NODES) for low, high in box.T[:2])
    places = np.stack(np.meshgrid(east, north), axis=-1).reshape(-1, 2)
    vertices = np.column_stack([places, underground.ground(places)])
    return Surface("Ground", vertices, sheet_triangles(_GROUND_NODES, _GROUND_NODES), "#9db08a", 0.2)


def _stations(survey: Survey, box: Array) -> Points:
    points = np.column_stack([survey.easting, survey.northing, survey.upward])
    rows = np.flatnonzero(((points >= box[0]) & (points <= box[1])).all(axis=1))
    rows = np.sort(np.random.default_rng(0).permutation(rows)[:_MOST_STATIONS])
    hover = [f"{value:.6g} {survey.unit}" for value in survey.values[rows]]
    size = 2.4 if len(rows) < 500 else 1.6
    name = f"Stations: {quantity_name(survey).lower()}"
    return Points(name, points[rows], size=size, hover=hover, values=survey.values[rows])


def _holes(holes: Sequence[ListedHole]) -> list[Layer]:
    layers: list[Layer] = []
    for role, (name, colour) in ROLES.items():
        own = [hole for hole in holes if hole.role == role]
        if not own:
            continue
        # A line can be pointed at only at its vertices, so each hole is given some more.
        paths = [
            hole.path.at(np.union1d(hole.path.distances, np.linspace(0, hole.path.length, 12)))
            for hole in own
        ]
        points = np.vstack([part for path in paths for part in (path, np.full((1, 3), np.nan))])
        hovers = [_described(hole) for hole in own]
        along = [hover for hover, path in zip(hovers, paths, strict=True) for _ in range(len(path) + 1)]
        collars = np.array([path[0] for path in paths])
        layers.append(Line(name, points, colour, 7 if role == "find" or len(own) == 1 else 4, along))
        layers.append(Points(name, collars, colour, 4, hovers, in_legend=False))
    return layers


def _described(hole: ListedHole) -> str:
    forecast = hole.forecast
    lines = [forecast.name, f"{number(forecast.length)} m long"]
    if forecast.result:
        return "\n".join([*lines, f"Drilled: {forecast.result}"])
    entry = [] if hole.entry_point is None else [f"Entry: {entry_range(forecast)}"]
    return "\n".join([*lines, f"Hit: {percent(forecast.hit_probability)}", *entry])


def _contours(underground: Underground, count: int = 9) -> Array:
    """Level cuts through the true body, which hide nothing behind them."""
    assert underground.truth is not None
    heights = underground.truth.vertices[:, 2]
    lines = []
    for height in heights.min() + np.ptp(heights) * np.linspace(0.02, 0.98, count):
        plane = Plane(np.array([0, 0, height]), PLAN.axes)
        segments = plane.in_space(plane.cut(*underground.truth))
        lines.append(np.pad(segments, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 3))
    return np.vstack(lines)
