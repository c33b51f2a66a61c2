"""Places, directions and the datum, as the user's own file has them."""

import math

import numpy as np

from ensinv.arrays import Array
from ensinv.report.estimate import Estimate
from ensinv.survey.model import Survey, is_located, is_oriented

_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_DEGREES = ("longitude", "latitude")


def compass(azimuth: float) -> str:
    return _COMPASS[round(azimuth / 45) % 8]


def side_of_line(survey: Survey, left: float) -> str:
    """Of a place so far to a profile's left. A line of unknown direction has no north, only a left and a right."""
    if is_oriented(survey):
        return compass(survey.azimuth + (90 if left < 0 else -90))
    return "right" if left < 0 else "left"


def bearing_words(survey: Survey, azimuth: float) -> str:
    """'to the east (azimuth 90°)' or, on a line of unknown direction, the same as seen from the line."""
    if is_oriented(survey):
        return f"to the {compass(azimuth)} (azimuth {azimuth:.0f}°)"
    turn = round((azimuth - survey.azimuth + 180) % 360 - 180)
    if turn % 180 == 0:
        return f"toward {'de' if turn else 'in'}creasing distance"
    return f"and aimed {abs(turn)}° to the {side_of_line(survey, -turn)} as you face increasing distance"


def axis_titles(survey: Survey) -> list[str]:
    """'Easting (m)' and 'Northing (m)', or whatever the file has in their place."""
    if not is_oriented(survey):
        return ["Along the line (m)", "Left of the line (m)"]
    parts = [name.partition("_") for name in survey.to_user(survey.easting[:1], survey.northing[:1])]
    return [f"{name.capitalize()} ({'°' if name in _DEGREES else unit or 'm'})" for name, _, unit in parts]


def to_precision(value: float, precision: float) -> str:
    digits = min(-math.floor(math.log10(precision) + 0.01), 9)
    text = f"{round(value, digits):z.{max(digits, 0)}f}"
    return text.rstrip("0").rstrip(".") if digits > 0 else text


def coordinates(survey: Survey, easting: float, northing: float, precision: float = 0.01) -> dict[str, str]:
    """A place by column title, to about `precision` metres; along and beside a line that has no coordinates.

    Coordinates have no separators, so that they can be typed into a receiver as they stand.
    """
    if not is_located(survey):
        along, left = survey.to_profile(np.array(easting), np.array(northing))
        return {
            "Along the line (m)": to_precision(float(along), precision),
            f"{side_of_line(survey, 1).capitalize()} of it (m)": to_precision(float(left), precision),
        }
    step = np.array([0.0, precision])
    own = np.array(list(survey.to_user(easting + step, northing + step).values()))
    change = np.abs(np.diff(own)).min() or precision
    return {
        title: to_precision(value, change)
        for title, value in zip(axis_titles(survey), own[:, 0], strict=True)
    }


def place_words(survey: Survey, easting: float, northing: float, precision: float = 0.01) -> str:
    """'E 455020, N 7556000', 'longitude 140.77, latitude -22.09', or '20 m along the line'."""
    (first, x), (second, y) = coordinates(survey, easting, northing, precision).items()
    if not is_located(survey):
        side = side_of_line(survey, float(y))
        return f"{x} m along the line" + (f" and {y.lstrip('-')} m {side} of it" if float(y) else "")
    if first.endswith("(°)"):
        return f"longitude {x}, latitude {y}"
    unit = first.partition("(")[2].rstrip(")")
    suffix = "" if unit == "m" else f" {unit}"
    return f"{first[0]} {x}{suffix}, {second[0]} {y}{suffix}"


def centre_precision(spread: float) -> float:
    """In metres, for a place known to ± `spread`: rounding to it moves the place by a small part of that."""
    return max(float(np.clip(2 * spread, 0.01, 1.0)), spread / 3)


def source_place(survey: Survey, easting: float, northing: float, spread: float) -> str:
    """A centre, to the digits that its `spread` (m) leaves; on a line, the place on the line that is nearest."""
    precision = centre_precision(spread)
    if not survey.is_profile:
        return place_words(survey, easting, northing, precision)
    along = survey.to_profile(np.array(easting), np.array(northing))[0]
    text = f"{Estimate('position', 'm', float(along), precision=2 * max(spread, 0.01)).value} along the line"
    if not is_located(survey):
        return text
    east, north = survey.to_map(along)
    return f"{text} ({place_words(survey, float(east), float(north), precision)})"


def user_ticks(
    survey: Survey, axis: int, ends: tuple[float, float], across: float, count: int
) -> tuple[Array, list[str]]:
    """Round values of the user's coordinate along an edge of a map: their places in metres, and their labels.

    The edge runs between `ends` on `axis` (0 east, 1 north), at `across` on the other.
    """
    from matplotlib.ticker import MaxNLocator

    metres = np.linspace(*ends, 17)
    edge = (metres, np.full(len(metres), across))
    own = list(survey.to_user(edge[axis], edge[1 - axis]).values())[axis]
    order = np.argsort(own)
    values = np.asarray(MaxNLocator(count, steps=(1, 2, 5, 10)).tick_values(own.min(), own.max()))
    step = values[1] - values[0]
    values = values[(values >= own.min()) & (values <= own.max())]
    return np.interp(values, own[order], metres[order]), [to_precision(value, step) for value in values]


def datum_words(survey: Survey) -> str:
    return f"Depths are measured from {depth_origin(survey)}."


def depth_origin(survey: Survey) -> str:
    """What depths are measured from; and that it is not the sensor, which geophysicists often take."""
    ground, elevation = survey.ground_elevation, f"elevation {survey.datum:,.6g} m"
    if survey.has_elevations and abs(np.median(ground) - survey.datum) >= 0.01:
        return f"the datum, at {elevation}"
    level = "the ground" if survey.sensor_height else "the sensor"
    if np.ptp(ground) > 0.01:
        level = f"{elevation}, the median level of {level}"
    elif survey.has_elevations:
        level = f"{elevation}, that of {level}"
    if survey.sensor_height:
        return f"{level}, and not from the sensor, which is {survey.sensor_height:.4g} m higher"
    return f"{level} (taken to be on the ground)"
