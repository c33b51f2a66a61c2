"""What a study says of an irregular body, in `[[body]]` or `[compare]`, checked and put in the site's frame."""

from collections.abc import Mapping, Sequence

import numpy as np

from ensinv.inference.irregular.rock_prior import DENSEST_HOST, Range, Rock
from ensinv.inference.irregular.source import SIZES, Beliefs
from ensinv.messages import InputError, did_you_mean
from ensinv.physics.bodies.catalogue import body_kind, kind_names
from ensinv.study.irregular.setup import LocalFrame
from ensinv.study.tables.bodies import MOST_BODIES, Body, Compare
from ensinv.study.tables.study import Study
from ensinv.survey.model import Survey

_SIGNS = {"positive": 1, "negative": -1, "either": 0, None: 0}
_POSITIVE = ("thickness", "half_strike", "dip_extent", "volume", "centre_depth", "host_density")


def tables_of(study: Study) -> list[Body | Compare]:
    """Those that say what is known of the bodies."""
    return [*study.body] or [study.compare or Compare()]


def beliefs_of(study: Study, surveys: Sequence[Survey], frame: LocalFrame) -> tuple[list[Beliefs], bool]:
    """Those of each source that may be sought, and whether the study asks for every one of them.

    One table speaks of whatever bodies the readings call for. Several tables ask for one body each.
    """
    compare = study.compare or Compare()
    each = [_beliefs(table, surveys, frame, len(study.body) > 1) for table in tables_of(study)]
    if len(each) > 1:
        return each, True
    most = study.body[0].bounds.get("most_bodies", compare.most_bodies) if study.body else compare.most_bodies
    if most not in range(1, MOST_BODIES + 1):
        raise InputError(f"most_bodies counts bodies; give a whole number from 1 to {MOST_BODIES}.")
    return each * int(most), False  # type: ignore[arg-type]


def _beliefs(table: Body | Compare, surveys: Sequence[Survey], frame: LocalFrame, apart: bool) -> Beliefs:
    given = {
        key: bound if isinstance(bound, tuple) else (bound, bound) for key, bound in table.bounds.items()
    }
    _check(given, surveys, isinstance(table, Compare))
    sign = _SIGNS[table.sign]
    for key in ("density_contrast", "excess_mass"):
        if key in given:
            low, high = given[key]
            own = -1 if high <= 0 else 1 if low >= 0 and table.sign != "either" else 0
            if own < 0 < sign or (own > 0 > sign and key == "density_contrast"):
                raise InputError(
                    f"The sign and the {key} of the body disagree. Make both negative for a light body, or both "
                    "positive for a dense one."
                )
            sign = sign or own
    magnitudes = {
        key: _magnitudes(given[key]) for key in ("density_contrast", "susceptibility", *SIZES) if key in given
    }
    ranges: dict[str, Range] = {
        key: given[key] for key in ("depth", "centre_depth", "cover", "dip") if key in given
    }
    ranges |= {key: magnitudes[key] for key in SIZES if key in given}
    shifts = {
        "position": ("x", 0.0),
        "offset": ("y", 0.0),
        "slant": ("strike", 180.0),
        "strike": ("strike", 0.0),
    }
    if not surveys[0].is_profile:
        shifts |= {"easting": ("x", -frame.origin[0]), "northing": ("y", -frame.origin[1])}
    ranges |= {
        name: (given[key][0] + by, given[key][1] + by) for key, (name, by) in shifts.items() if key in given
    }
    if "depth_to_top" in given:
        ranges["depth"] = given["depth_to_top"]
    name = (table.name if isinstance(table, Body) else None) or ("" if apart else None)
    host = max(given.get("host_density", [DENSEST_HOST]))
    rock = Rock(magnitudes.get("density_contrast"), magnitudes.get("susceptibility"), sign, host)
    return Beliefs(rock, ranges, name)


def _magnitudes(ends: Range) -> Range:
    """A range through 0 has no least magnitude of its own."""
    low, high = sorted(abs(end) for end in ends)
    return (high / 1000 if ends[0] * ends[1] <= 0 else low), high


def _check(given: Mapping[str, Range], surveys: Sequence[Survey], shared: bool) -> None:
    """A `shared` table also bounds the simple shapes, whose keys it may hold."""
    first, fields = surveys[0], {survey.field for survey in surveys}
    known = {
        "depth",
        "depth_to_top",
        "centre_depth",
        "cover",
        "dip",
        "volume",
        "thickness",
        "half_strike",
        "dip_extent",
    }
    known |= {"position", "offset", "slant"} if first.is_profile else {"easting", "northing", "strike"}
    known |= {"susceptibility"} if "magnetic" in fields else set()
    known |= {"density_contrast", "excess_mass"} if fields != {"magnetic"} else set()
    known |= {"host_density", "most_bodies"}
    for name in kind_names(first.field, not first.is_profile) if shared else ():
        known |= set(body_kind(name, first.field, not first.is_profile).keys) - {"amplitude"}
    for key, (low, high) in given.items():
        if key not in known:
            others = ["kinds"] if shared else ["kind", "name"]
            where = "compare: unknown key" if shared else "An irregular body has no key"
            raise InputError(f"{where} '{key}'. {did_you_mean(key, sorted([*known, *others, 'sign']))}")
        if (
            (key in _POSITIVE and low <= 0)
            or (key in ("depth", "depth_to_top") and high <= 0)
            or (key == "cover" and low < 0)
        ):
            raise InputError(
                f"The body's {key} is measured from 0 and must be above it; raise it from {low:g}."
            )
        if key in ("density_contrast", "susceptibility", "excess_mass") and low == high == 0:
            raise InputError(
                f"The body's {key} is 0, which is no body at all; give a range, or leave it out."
            )
        if key == "dip" and not np.all((np.array([low, high]) >= 0) & (np.array([low, high]) <= 180)):
            raise InputError("The body's dip must lie between 0 and 180 degrees; 90 is vertical.")
