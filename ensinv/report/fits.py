"""Each survey's readings beside the fit, and what the fit leaves over."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from matplotlib.axes import Axes

from ensinv.arrays import Array
from ensinv.report.blocks import Picture
from ensinv.report.figures import BLUE, INK, MUTED, ORANGE, SERIES, WIDTH, literal, new_figure, picture
from ensinv.report.maps import as_map, map_shape, paint
from ensinv.study.result.result import Result
from ensinv.survey.model import Survey

DISTANCE = "Distance along the line (m)"
_FIELDS = {"gravity": "Gravity", "magnetic": "Total field", "gradient": "Gravity gradient"}
_MOST_LARGE_DOTS = 150
# The few readings with far larger errors than the rest do not set an axis's range.
_USUAL_ERRORS = 0.8


@dataclass(frozen=True, eq=False)
class SurveyFit:
    """Curves at a survey's stations, each with the regional in it. `parts` are those of single bodies, by name.

    `error` is a reading's own standard error, and `smooth_noise` the rms that the fit allowed for other geology.
    """

    survey: Survey
    best: Array
    error: Array
    band: tuple[Array, Array] | None = None
    regional: Array | None = None
    parts: Mapping[str, Array] = field(default_factory=dict)
    smooth_noise: float = 0.0


def stored_fits(
    result: Result,
    prefix: str,
    noises: Sequence[Mapping[str, float]],
    sampled: bool = True,
    titles: tuple[str, ...] = (),
) -> list[SurveyFit]:
    """From the arrays `prefix/...` of the first survey and `prefix/<n>/...` of the others."""
    fits = []
    for number, survey in enumerate(result.surveys):
        curves = result.group(f"{prefix}/{number}" if number else prefix)
        regional, alone = curves["regional"], curves.get("bodies", ()) if len(titles) > 1 else ()
        band = (curves["low"], curves["high"]) if sampled else None
        parts = {title: regional + anomaly for title, anomaly in zip(titles, alone, strict=False)}
        shown = regional if regional.any() else None
        smooth = noises[number].get("correlated") or 0.0
        fits.append(SurveyFit(survey, curves["best"], curves["error"], band, shown, parts, smooth))
    return fits


def quantity_name(survey: Survey) -> str:
    name = "Magnetic gradient" if survey.sensor_separation else _FIELDS[survey.field]
    return f"{name} {survey.component}" if survey.component else name


def quantity_label(survey: Survey) -> str:
    return f"{quantity_name(survey)} ({survey.unit})"


def fit_picture(fit: SurveyFit) -> Picture:
    return _profile(fit) if fit.survey.is_profile else _maps(fit)


def draw_fit(axes: Axes, fit: SurveyFit, along: Array) -> None:
    """A profile's readings with their errors, best fit and band of fits, against the distances `along`."""
    survey = fit.survey
    if fit.band:
        axes.fill_between(along, *fit.band, color=BLUE, alpha=0.25, lw=0, label="90 % of fits")
    axes.plot(along, fit.best, color=BLUE, lw=1.3, label="Best fit")
    bars = {"ecolor": MUTED, "elinewidth": 0.16 * _dot(survey), "label": "Readings ± 1σ"}
    axes.errorbar(along, survey.values, fit.error, fmt=".", color=INK, ms=_dot(survey), **bars)  # type: ignore[arg-type]
    axes.set_ylabel(quantity_label(survey))


def frame_readings(
    axes: Axes, fit: SurveyFit, shown: Array | slice = slice(None), more: Sequence[Array] = ()
) -> None:
    """Set the upright axis to hold the readings `shown`, their usual errors, the fits and any `more` curves."""
    error, values = np.minimum(fit.error, np.quantile(fit.error, _USUAL_ERRORS)), fit.survey.values
    seen = np.array([values - error, values + error, fit.best, *(fit.band or ()), *more])[:, shown]
    if seen.size and np.ptp(seen):
        axes.set_ylim(seen.min() - 0.07 * np.ptp(seen), seen.max() + 0.07 * np.ptp(seen))


def _dot(survey: Survey) -> float:
    return 5 if len(survey) <= _MOST_LARGE_DOTS else 2


def _profile(fit: SurveyFit) -> Picture:
    distance = np.asarray(fit.survey.distance)
    figure = new_figure(4.2)
    above, below = figure.subplots(2, sharex=True, height_ratios=(3, 1.2))
    draw_fit(above, fit, distance)
    if fit.regional is not None:
        above.plot(distance, fit.regional, "--", color=MUTED, lw=1, label="Regional")
    for number, (title, alone) in enumerate(fit.parts.items()):
        colour = SERIES[1 + number % (len(SERIES) - 1)]
        above.plot(distance, alone, ":", color=colour, lw=1.3, label=literal(title))
    frame_readings(
        above, fit, more=[curve for curve in (fit.regional, *fit.parts.values()) if curve is not None]
    )
    above.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, borderaxespad=0.1)
    caption = "Above: the readings and the best fit, regional included. Below: the readings less that fit. "
    return picture(figure, caption + _draw_left_over(below, fit, distance))


def _draw_left_over(axes: Axes, fit: SurveyFit, distance: Array) -> str:
    """Returns what a caption must say of it."""
    survey, left = fit.survey, fit.survey.values - fit.best
    allowed = 2 * np.hypot(fit.error, fit.smooth_noise)
    axes.fill_between(distance, -2 * fit.error, 2 * fit.error, color=MUTED, alpha=0.25, lw=0)
    axes.axhline(0, color=MUTED, lw=0.8)
    axes.plot(distance, left, ".-", color=INK, lw=0.5, ms=_dot(survey))
    reach = 1.15 * max(np.abs(left).max(), np.quantile(allowed, _USUAL_ERRORS))
    axes.set(xlabel=DISTANCE, ylabel=f"Left over\n({survey.unit})", ylim=(-reach, reach) if reach else None)
    told = "The grey band is twice the error of a reading; long runs to one side are geology that the fit leaves out."
    if not _shows_smooth_noise(fit):
        return told
    axes.fill_between(distance, -allowed, allowed, color=ORANGE, alpha=0.12, lw=0, zorder=0)
    return f"{told} The ranges allow for such geology as far as the pale orange band."


def _shows_smooth_noise(fit: SurveyFit) -> bool:
    """Less than this would widen the band by under a tenth."""
    return bool(fit.smooth_noise > 0.45 * np.median(fit.error))


def _maps(fit: SurveyFit) -> Picture:
    survey, inches = fit.survey, 0.29 * WIDTH
    figure = new_figure(1.5 + inches * map_shape(survey.easting, survey.northing))
    panels = figure.subplots(1, 3, sharex=True, sharey=True)
    low, high = np.percentile(survey.values, [0.2, 99.8])
    residual = (survey.values - fit.best) / fit.error
    reach = max(3, np.percentile(np.abs(residual), 99))
    for axes, values in zip(panels, (survey.values, fit.best), strict=False):
        shared = paint(axes, survey, values, inches, cmap="viridis", vmin=low, vmax=high)
    left = paint(panels[2], survey, residual, inches, cmap="RdBu_r", vmin=-reach, vmax=reach)
    for axes, title in zip(panels, ("Readings", "Best fit", "Left over"), strict=True):
        axes.set_title(title)
        as_map(axes, survey, axes is panels[0])
    figure.colorbar(
        shared, ax=panels[:2], location="bottom", label=quantity_label(survey), aspect=50, shrink=0.9
    )
    figure.colorbar(
        left, ax=panels[2], location="bottom", label="Multiples of the error", aspect=25, shrink=0.9
    )
    return picture(
        figure,
        "The readings, the best fit (regional included) on the same colours, and the readings less that fit. What "
        "is left over should look like speckle; patches of one colour are geology that the fit does not explain.",
    )
