"""The survey's map, with every target and anomaly on it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import AsinhNorm
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import Bbox

from ensinv.inference.noise.likelihood import regional_basis
from ensinv.report.blocks import Picture
from ensinv.report.figures import HALO, INK, new_figure, picture
from ensinv.report.maps import as_map, map_shape, paint
from ensinv.study.model_setup import places_of
from ensinv.study.result.result import Result

_WIDTH, _TALLEST = 6.4, 7.5
_MOST_LABELLED = 60


def first_picture(result: Result) -> Picture:
    survey, targets = result.survey, result.summary["targets"]
    plane = regional_basis(places_of(survey), "linear")
    values = survey.values - plane @ survey.values @ plane
    values -= np.median(values)
    usual, most = (float(each) or 1.0 for each in np.quantile(np.abs(values), (0.6, 0.999)))
    figure = new_figure(
        min(0.75 * _WIDTH * map_shape(survey.easting, survey.northing) + 0.8, _TALLEST), _WIDTH
    )
    axes = figure.subplots()
    # Colours stretch near zero, so that weak anomalies show beside strong ones.
    norm = AsinhNorm(usual, -most, most)
    painted = paint(axes, survey, values, 0.85 * _WIDTH, cmap="RdBu_r", norm=norm)
    bar = figure.colorbar(
        painted, shrink=0.7, label=survey.unit, format=FuncFormatter(lambda value, _: f"{value:z,g}")
    )
    bar.set_ticks([float(f"{each:.1g}") for each in norm.inverse(np.linspace(0.04, 0.96, 7)).round(9)])
    bar.minorticks_off()

    listed = {target["anomaly"] for target in targets}
    others = [
        (each["easting"], each["northing"])
        for each in result.summary["anomalies"]
        if each["name"] not in listed
    ]
    if others:
        east, north = np.transpose(others)
        axes.scatter(east, north, 9, INK, marker="+", linewidths=0.6, label="other anomaly")
    # A deep root can draw a centre well away from the anomaly that it explains.
    peaks = {each["name"]: (each["easting"], each["northing"]) for each in result.summary["anomalies"]}
    for target in targets:
        axes.plot(
            *zip(peaks[target["anomaly"]], _place(target), strict=True), color=INK, linewidth=0.8, zorder=1
        )
    for is_marked, marker, label in ((False, "o", "target"), (True, "^", "marked target")):
        if places := [_place(target) for target in targets if bool(target["marks"]) == is_marked]:
            east, north = np.transpose(places)
            axes.scatter(east, north, 26, "gold", marker=marker, edgecolors=INK, linewidths=0.8, label=label)
    if others or targets:
        figure.legend(loc="outside lower center", ncols=3, handletextpad=0.1)
    as_map(axes, survey)
    caption = (
        "The readings less a plane, with each target's centre tied to its anomaly and numbered by strength."
    )
    if _number(axes, targets[:_MOST_LABELLED]) < len(targets):
        caption += " Where they crowd, only the stronger are numbered; the table places them all."
    return picture(figure, caption)


def _number(axes: Axes, targets: list[dict]) -> int:
    """Label those whose number covers no stronger one's, and count them."""
    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    taken: list[Bbox] = []
    for target in targets:
        number = target["name"].removeprefix("target_").lstrip("0")
        label = axes.annotate(
            number, _place(target), (4, 4), textcoords="offset points", weight="bold", path_effects=HALO
        )
        if (box := label.get_window_extent()).count_overlaps(taken):
            label.remove()
        else:
            taken.append(box)
    return len(taken)


def _place(target: dict) -> tuple[float, float]:
    return target["easting"]["p50"], target["northing"]["p50"]
