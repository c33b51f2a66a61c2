"""What is known of one quantity, in a geologist's words and units."""

import math
import re
from dataclasses import dataclass, replace
from typing import Self

from ensinv.messages import rounded
from ensinv.study.result.records import Interval

PLACES = ("position", "easting", "northing")
# A size whose range spans more than this factor, or an angle this many degrees, is called open.
_OPEN_FACTOR, _OPEN_ANGLE = 3.0, 60.0
# A top may be at the ground, so these round to 0; a size that did would read as absent.
_MAY_BE_ZERO = ("depth", "depth_to_top", "entry")

_TONNES = ((1.0, "t"), (1e3, "kt"), (1e6, "Mt"), (1e9, "Gt"))
_KILOGRAMS = ((1.0, "kg"), *((1e3 * size, unit) for size, unit in _TONNES))
_LADDERS = {
    "t": _TONNES,
    "kg": _KILOGRAMS,
    "t/m": tuple((size, f"{unit}/m") for size, unit in _TONNES),
    "kg/m": tuple((size, f"{unit}/m") for size, unit in _KILOGRAMS),
    "kg/m²": ((1.0, "kg/m²"), (1e3, "t/m²")),
    "A·m²": ((1.0, "A·m²"), (1e3, "kA·m²"), (1e6, "MA·m²"), (1e9, "GA·m²")),
    "m³": ((1.0, "m³"), (1e6, "million m³"), (1e9, "km³")),
}
_LABELS = {
    "position": "distance along the line",
    "half_strike": "half-length along strike",
    "dip_extent": "extent down dip",
    "susceptibility_thickness": "susceptibility × thickness",
    "susceptibility_area": "susceptibility × cross-section",
    "susceptibility_volume": "susceptibility × volume",
    "remanent_tilt": "tilt of the magnetisation",
    "remanent_turn": "turn of the magnetisation",
    "koenigsberger_ratio": "Koenigsberger ratio",
    "least_koenigsberger_ratio": "least Koenigsberger ratio",
    "remanent_inclination": "inclination of the remanence",
    "remanent_declination": "declination of the remanence",
    "magnetisation_inclination": "inclination of the magnetisation",
    "magnetisation_declination": "declination of the magnetisation",
    "demagnetisation": "self-demagnetisation (1 if allowed for)",
    "offset": "distance to the left of the line",
    "slant": "slant of its strike, from square to the line",
    "remanent_angle": "angle of the magnetisation from the Earth's field",
    "moment": "magnetic moment",
    "centre_depth": "depth to centre",
    "noise_white": "extra scatter between readings",
    "noise_correlated": "smooth noise",
    "noise_length": "length over which it is smooth",
}
_AMPLITUDES = {
    "kg/m²": "density contrast × thickness",
    "kg/m": "excess mass per metre",
    "kg": "excess mass",
    "A·m²": "magnetic moment",
}


@dataclass(frozen=True)
class Estimate:
    """A middle value and its 90 % range. A fixed value, or a best fit, has no range.

    `precision` sets the digits where it is wider than the range.
    """

    name: str
    unit: str
    middle: float
    low: float | None = None
    high: float | None = None
    precision: float | None = None

    @property
    def ends(self) -> tuple[float, float]:
        return (self.middle, self.middle) if self.low is None or self.high is None else (self.low, self.high)

    @property
    def is_open(self) -> bool:
        low, high = self.ends
        if self.unit == "°":
            return high - low > _OPEN_ANGLE
        if self.name in (*PLACES, "offset", "depth_to_top"):
            return False
        return low * high < 0 or max(abs(low), abs(high)) > _OPEN_FACTOR * min(abs(low), abs(high))

    @property
    def scale(self) -> tuple[float, str]:
        """The size and name of the unit in which it is shown."""
        ladder = _LADDERS.get(self.unit, ((1.0, self.unit),))
        return next((step for step in reversed(ladder) if abs(self.middle) >= step[0]), ladder[0])

    def mapped(self, factor: float, shift: float = 0.0) -> Self:
        low, high = sorted(factor * end + shift for end in self.ends)
        moved = replace(self, middle=factor * self.middle + shift)
        return moved if self.low is None else replace(moved, low=low, high=high)

    def number(self, value: float | None) -> str:
        """Any value of this quantity in the unit shown, to the digits that its range leaves known."""
        if value is None or not math.isfinite(value):
            return "n/a"
        size, width = self.scale[0], max(self.ends[1] - self.ends[0], self.precision or 0.0)
        if self.name not in (*PLACES, "offset") and self.unit != "°":
            return self._no_finer_than_middle(value / size, width / size)
        # The size of a coordinate or an angle says nothing of its precision.
        digits = min(-math.floor(math.log10(width / 2)), 6) if width else 2
        digits = max(digits, 0) if self.unit == "°" else digits
        text = f"{round(value, digits):z,.{max(digits, 0)}f}"
        return text if width else text.rstrip("0").rstrip(".")

    def _no_finer_than_middle(self, value: float, width: float) -> str:
        """The small end of a wide range is known no better than its middle, but keeps one digit if it must."""
        text, middle = rounded(value, width), rounded(self.middle / self.scale[0], width)
        if not (width and self.middle and "." in text) or "e" in text + middle:
            return text
        decimals = len(middle.partition(".")[2])
        if self.name not in _MAY_BE_ZERO:
            decimals = max(decimals, -math.floor(math.log10(abs(float(f"{value:.0e}")))))
        if decimals >= len(text.partition(".")[2]):
            return text
        return f"{value:,.{decimals}f}" if round(value, decimals) else "0"

    def with_unit(self, text: str) -> str:
        unit = self.scale[1]
        return f"{text}{unit}" if unit in ("°", "") else f"{text} {unit}"

    @property
    def span(self) -> str:
        """'27 to 33 m'."""
        if self.low is None:
            return self.value
        return self.with_unit(" to ".join(dict.fromkeys(map(self.number, self.ends))))

    @property
    def value(self) -> str:
        """'30 m'."""
        return self.with_unit(self.number(self.middle))

    def __str__(self) -> str:
        """'30 m (27 to 33 m)'."""
        return self.value if self.span == self.value else f"{self.value} ({self.span})"


def from_interval(name: str, unit: str, interval: Interval) -> Estimate:
    return Estimate(name, unit, interval.p50, interval.p05, interval.p95)


def percent(share: float) -> str:
    """Never 0 or 100 %, which no finite sample can promise."""
    return "over 99 %" if share > 0.99 else "under 1 %" if share < 0.01 else f"{100 * share:.0f} %"


def label(name: str, unit: str = "", depth_to: str | None = None) -> str:
    """A quantity's name in plain words. `depth_to` is the part of a body whose depth is its `depth`."""
    if name in ("amplitude", "magnetic_amplitude"):
        return _AMPLITUDES.get(unit, name.replace("_", " "))
    if noise := re.fullmatch(r"noise_(\d+)_(\w+)", name):
        return f"survey {noise[1]}: {label(f'noise_{noise[2]}')}"
    if name == "depth" and depth_to:
        return f"depth to {depth_to}"
    return _LABELS.get(name, name.replace("_", " "))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
