"""The first screen's one picture: the readings above, and the ground under them with the best hole."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.patheffects import AbstractPathEffect, withStroke
from matplotlib.ticker import MaxNLocator

from ensinv.arrays import Array
from ensinv.messages import rounded
from ensinv.report.blocks import Picture
from ensinv.report.boreholes import ListedHole
from ensinv.report.figures import HALO, INK, MUTED, new_figure, picture
from ensinv.report.fits import DISTANCE, SurveyFit, draw_fit, frame_readings, quantity_label
from ensinv.report.ground.drawing import chance_seen, draw_ground, draw_holes, draw_labels
from ensinv.report.ground.planes import PLAN, Plane, Window
from ensinv.report.ground.section import Drawn, draw_bodies, section_plane, section_window
from ensinv.report.ground.underground import Underground
from ensinv.report.maps import as_map, map_shape, paint
from ensinv.report.places import compass, side_of_line, to_precision
from ensinv.survey.model import Survey, is_oriented

DrawSection = Callable[[Axes, Underground, Plane, Window], Drawn]

# Left, bottom, width and height, in inches. Panels are placed by hand, as they must line up at true scale.
Frame = tuple[float, float, float, float]

_WIDTH, _DPI = 7.0, 170
_LEFT, _PANEL, _FOOT, _GAP = 0.95, 5.1, 0.8, 1.3
_MOST_SURVEYS, _MOST_DRILLED, _MOST_PLANNED = 3, 40, 3
# A line within this many degrees of the section shares its axis.
_PARALLEL = 20
# A hole that strays further from the section than this share of its height is said to be projected.
_OFF_SECTION = 0.03
# White lines must show on blank ground too.
_EDGED: list[AbstractPathEffect] = [withStroke(linewidth=2.2, foreground=INK, alpha=0.55)]


class _Layout(NamedTuple):
    size: tuple[float, float]
    surveys: list[Frame]
    section: Frame
    bar: Frame


def _layout(count: int, stacked: bool, one_map: bool) -> _Layout:
    """Lines are stacked over the section; a map stands beside it; other surveys stand in a row over it."""
    if one_map:
        return _Layout(
            (7.6, 4.75), [(0.85, 1.5, 2.95, 2.95)], (4.55, 1.5, 2.95, 2.95), (4.85, 0.8, 2.35, 0.1)
        )
    high = 2.5 if stacked else 2.2
    section, bar, floor = (
        (_LEFT, _FOOT, _PANEL, high),
        (_LEFT + _PANEL + 0.12, _FOOT, 0.11, high),
        _FOOT + high,
    )
    if stacked:
        each = 1.85 * count**-0.55
        rows = [(_LEFT, floor + 0.12 + row * each, _PANEL, each - 0.12) for row in reversed(range(count))]
        return _Layout((_WIDTH, floor + count * each + 0.1), rows, section, bar)
    wide = (_PANEL + _GAP) / count - _GAP
    row = [(_LEFT + column * (wide + _GAP), floor + 0.65, wide, 2.0) for column in range(count)]
    return _Layout((_WIDTH, floor + 2.95), row, section, bar)


def first_picture(
    fits: Sequence[SurveyFit], underground: Underground, draw: DrawSection = draw_bodies
) -> Picture:
    """`draw` fills the section. Of many surveys only the first few are shown."""
    plane, survey, fits = section_plane(underground), underground.survey, fits[:_MOST_SURVEYS]
    stacked = all(_runs_along(fit.survey, plane) for fit in fits)
    one_map = len(fits) == 1 and not stacked
    layout = _layout(len(fits), stacked, one_map)
    shape = layout.section[3] / layout.section[2]
    window, figure = section_window(underground, plane, shape), new_figure(*layout.size[::-1], layout=None)
    section = _panel(figure, layout.section)
    drawn = draw(section, underground, plane, window)
    draw_ground(section, survey, underground.ground, plane, window)
    holes, best = _shown_holes(underground), underground.best_hole
    near = [hole for hole in holes if hole is best or _is_near(hole, plane, window)]
    _legend(figure, [*draw_holes(section, near, plane, best), *drawn.handles])
    _label_section(section, survey, plane)
    if drawn.colours is not None:
        _colour_bar(drawn.colours, _panel(figure, layout.bar), drawn.label, one_map)
    for fit, frame in zip(fits, layout.surveys, strict=True):
        axes = _panel(figure, frame)
        if stacked:
            _draw_profile(axes, fit, plane.project(_stations(fit.survey))[:, 0], window[:2], fit is fits[0])
            axes.set_xticks([])
        elif fit.survey.distance is not None:
            _draw_profile(axes, fit, fit.survey.distance, tuple(fit.survey.distance[[0, -1]]), legend=False)
            axes.set_xlabel(DISTANCE)
        else:
            colours = _draw_map(axes, fit.survey, underground, holes, plane, window, frame)
            beside = (frame[0] + frame[2] + 0.08, frame[1], 0.09, frame[3])
            bar = _panel(figure, (frame[0] + 0.3, *layout.bar[1:]) if one_map else beside)
            _colour_bar(colours, bar, quantity_label(fit.survey) * one_map, one_map)
            axes.set_title(quantity_label(fit.survey) * (not one_map), size=9.5, pad=4)
    stretch = round(shape * (window[1] - window[0]) / (window[3] - window[2]))
    has_map = any(not fit.survey.is_profile for fit in fits)
    caption = [
        _caption(underground, plane, stretch, drawn, has_map),
        _projection_words(near, plane, window),
        _cropping_words(fits, plane, window) if stacked else "",
    ]
    return picture(figure, " ".join(filter(None, caption)), _DPI)


def readings_picture(fits: Sequence[SurveyFit]) -> Picture:
    """For a result with nothing to draw underground."""
    fits = fits[:_MOST_SURVEYS]
    figure = new_figure(1.4 + 2.2 * len(fits), _WIDTH)
    for axes, fit in zip(figure.subplots(len(fits), squeeze=False)[:, 0], fits, strict=True):
        survey = fit.survey
        if survey.distance is None:
            colours = paint(axes, survey, survey.values, 3.0, cmap="viridis")
            figure.colorbar(colours, ax=axes, label=quantity_label(survey))
            as_map(axes, survey)
        else:
            _draw_profile(axes, fit, survey.distance, tuple(survey.distance[[0, -1]]), legend=True)
            axes.set_xlabel(DISTANCE)
    return picture(figure, "The readings.", _DPI)


def _panel(figure: Figure, frame: Frame) -> Axes:
    return figure.add_axes(tuple(frame / np.tile(figure.get_size_inches(), 2)))


def _colour_bar(colours: ScalarMappable, axes: Axes, label: str, level: bool) -> None:
    bar = Colorbar(axes, colours, orientation="horizontal" if level else "vertical", format="{x:,.6g}")
    bar.set_label(label)
    bar.outline.set_visible(False)  # type: ignore[operator]
    axes.tick_params(labelsize=8.5)
    if not isinstance(colours, ContourSet):
        bar.locator = MaxNLocator(4, steps=(1, 2, 5, 10))


def _stations(survey: Survey) -> Array:
    return np.column_stack([survey.easting, survey.northing, survey.upward])


def _runs_along(survey: Survey, plane: Plane) -> bool:
    return survey.is_profile and abs((survey.azimuth - plane.azimuth + 90) % 180 - 90) < _PARALLEL


def _shown_holes(underground: Underground) -> list[ListedHole]:
    """The drilled holes, the planned ones if they are few, and the best. More would hide the body."""
    best = underground.best_hole
    drilled = [hole for hole in underground.holes if hole.forecast.result]
    planned = [hole for hole in underground.holes if hole.role == "planned" and hole is not best]
    return drilled[:_MOST_DRILLED] + planned * (len(planned) <= _MOST_PLANNED) + ([best] if best else [])


def _is_near(hole: ListedHole, plane: Plane, window: Window) -> bool:
    return bool(
        np.abs((hole.path.points - plane.origin) @ plane.normal).min() < 0.4 * (window[3] - window[2])
    )


def _label_section(axes: Axes, survey: Survey, plane: Plane) -> None:
    axes.set_xlabel(DISTANCE if survey.is_profile else "Distance along A–B (m)")
    axes.locator_params(axis="x", nbins=7 if survey.is_profile else 5)
    if not is_oriented(survey):
        return
    for letter, turn, x, side in (("A", 180, 0.01, "left"), ("B", 0, 0.99, "right")):
        name = compass(plane.azimuth + turn)
        text = name.capitalize() if survey.is_profile else f"{letter} ({name})"
        axes.text(
            x, 0.02, text, transform=axes.transAxes, ha=side, va="bottom", color=MUTED, size=8.5, zorder=8
        )


def _draw_profile(axes: Axes, fit: SurveyFit, along: Array, ends: tuple[float, ...], legend: bool) -> None:
    draw_fit(axes, fit, along)
    axes.set_xlim(ends[0], ends[1])
    frame_readings(axes, fit, (along >= ends[0]) & (along <= ends[1]))
    axes.locator_params(axis="y", nbins=4)
    if legend:
        axes.legend(fontsize=8.5, handlelength=1.2, labelspacing=0.25)


def _draw_map(
    axes: Axes,
    survey: Survey,
    underground: Underground,
    holes: list[ListedHole],
    plane: Plane,
    window: Window,
    frame: Frame,
) -> ScalarMappable:
    inches = min(frame[2], frame[3] / map_shape(survey.easting, survey.northing))
    low, top = np.percentile(survey.values, [0.2, 99.8])
    colours = paint(axes, survey, survey.values, inches, cmap="viridis", vmin=low, vmax=top)
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    if underground.draws is not None:
        x, y, percent = chance_seen(underground, PLAN, PLAN.window(underground.framed(()), 1.0), 1600)
        axes.contour(
            x, y, percent, [min(50, 0.5 * percent.max())], colors="white", linewidths=1.2
        ).set_path_effects(_EDGED)
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    trace = plane.in_space(np.column_stack([np.linspace(*window[:2], 200), np.zeros(200)]))[:, :2]
    trace = trace[((trace > (west, south)) & (trace < (east, north))).all(axis=1)]
    if len(trace):
        axes.plot(*trace[[0, -1]].T, "--", color="white", lw=0.9, path_effects=_EDGED)
        for letter, end in zip("AB", trace[[0, -1]], strict=True):
            axes.text(
                end[0], end[1], letter, color=INK, ha="center", va="center", weight="bold", path_effects=HALO
            )
    draw_labels(axes, underground.labels, PLAN)
    draw_holes(axes, holes, PLAN, underground.best_hole, named=False)
    as_map(axes, survey, count=3 if inches > 2.1 else 2)
    return colours


def _legend(figure: Figure, handles: list[Artist]) -> None:
    if handles:
        columns = len(handles) if len(handles) <= 4 else 3
        figure.legend(
            handles=handles,
            loc="lower center",
            ncols=columns,
            fontsize=8.5,
            borderaxespad=0.1,
            labelspacing=0.1,
        )


def _caption(underground: Underground, plane: Plane, stretch: int, drawn: Drawn, has_map: bool) -> str:
    survey, hole, where = underground.survey, underground.best_hole, "along A–B"
    scale = "at true scale" if stretch == 1 else f"with depths stretched {stretch} times"
    if survey.is_profile:
        left = round(float(survey.to_profile(plane.origin[0], plane.origin[1])[1]), 2)
        where = (
            f"{rounded(abs(left), abs(left))} m {side_of_line(survey, left)} of the line"
            if left
            else "under the line"
        )
    caption = f"The readings, and a slice of the ground {where}, {scale}. {drawn.caption}"
    caption += " The white outline is its likeliest extent in plan." * (
        underground.draws is not None and has_map
    )
    return caption + " The dot is where the hole should enter it." * bool(
        hole and hole.entry_point is not None
    )


def _projection_words(holes: list[ListedHole], plane: Plane, window: Window) -> str:
    """A projected hole looks steeper than it is, and may seem to cross a body that it passes."""
    off = max((np.abs((hole.path.points - plane.origin) @ plane.normal).max() for hole in holes), default=0.0)
    if off < _OFF_SECTION * (window[3] - window[2]):
        return ""
    subject = "Holes are" if len(holes) > 1 else "The hole is"
    return f"{subject} projected onto the slice from up to {rounded(off, off)} m away."


def _cropping_words(fits: Sequence[SurveyFit], plane: Plane, window: Window) -> str:
    along = np.concatenate([plane.project(_stations(fit.survey))[:, 0] for fit in fits])
    if window[0] <= along.min() and along.max() <= window[1]:
        return ""
    first, last = (to_precision(end, np.ptp(along) / 100) for end in (along.min(), along.max()))
    return f"The picture is cropped: the line runs from {first} to {last} m."
