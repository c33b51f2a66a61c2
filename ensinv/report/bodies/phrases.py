"""Sentences about one body: what it is, where, its attitude and its size."""

import re
from collections.abc import Container, Mapping
from dataclasses import replace

import numpy as np

from ensinv.messages import listed
from ensinv.report.bodies.fitted import FittedBody, shapes
from ensinv.report.estimate import PLACES, Estimate, percent
from ensinv.report.places import compass
from ensinv.survey.model import Survey, is_oriented

_SURE = 0.95
# A smaller Koenigsberger ratio turns the magnetisation by under 6°.
_SOME_REMANENCE = 0.1


def nature(dense: float | None) -> str:
    """What the source is, given the chance that it is denser than its host."""
    if dense is None:
        return "a source"
    if dense >= _SURE:
        return "an excess of mass"
    if dense <= 1 - _SURE:
        return "a deficit of mass (a void or light rock)"
    return "either an excess or a deficit of mass"


def depth(body: FittedBody) -> str:
    if "depth" not in body.estimates:
        return ""
    part = body.label("depth").removeprefix("depth").removeprefix(" to ")
    text = (
        f"Its {part} is {body.estimates['depth']} deep" if part else f"Its depth is {body.estimates['depth']}"
    )
    if "depth_to_top" in body.estimates and part == "centre":
        text += f", and its top {body.estimates['depth_to_top']}"
    return text + "."


def attitude(survey: Survey, body: FittedBody) -> str:
    """Dip as a geologist gives it: at most 90°, with its direction."""
    if not body.words.tabular:
        return ""
    if "dip" not in body.estimates:
        return "Its dip cannot be told without the Earth's field: give --inclination."
    dip, strike = body.estimates["dip"], body.estimates.get("strike")
    if strike is not None and strike.is_open:
        return "The data do not settle its strike, nor therefore which way it dips."
    back, forth = (_toward(survey, strike, way) for way in (1, -1))
    opening = "It" if strike is None else f"It strikes {strike.mapped(1, -180 * (strike.middle // 180))} and"
    low, high = dip.ends
    if low == high == 90:
        return f"{opening} is vertical."
    if high <= 90:
        return f"{opening} dips {dip} {back}."
    if low >= 90:
        return f"{opening} dips {dip.mapped(-1, 180)} {forth}."
    share = float(np.mean(body.draws["dip"] < 90))
    if dip.is_open:
        return f"{opening} may dip either way: the chance that it dips {back} is {percent(share)}."
    ends = f"{dip.number(low)}° {back}, through vertical, to {dip.number(180 - high)}° the other way"
    return f"{opening} is steep: its dip is anywhere from {ends}."


def _toward(survey: Survey, strike: Estimate | None, way: int) -> str:
    """The direction of a dip below 90° (way 1) or above it (-1)."""
    if strike is not None:
        return f"to the {compass(strike.middle + 90 * way)}"
    along = f"toward {'decreasing' if way > 0 else 'increasing'} distance"
    direction = compass(survey.azimuth + 90 + 90 * way)
    return (
        f"to the {direction} ({along})"
        if is_oriented(survey)
        else f"{along} ({direction}, if the line runs east)"
    )


def magnetisation(estimates: Mapping[str, Estimate]) -> str:
    """Its direction and Koenigsberger ratio, as far as the data settle them; nothing where it is taken as induced."""
    told = []
    for part, verb in (("magnetisation", "It is magnetised at"), ("remanent", "Its remanence alone has")):
        angles = {name: estimates.get(f"{part}_{name}") for name in ("inclination", "declination")}
        settled = [f"{name} {angle}" for name, angle in angles.items() if angle and not angle.is_open]
        if settled:
            told.append(f"{verb} {listed(settled)}.")
        elif part == "magnetisation" and any(angles.values()):
            told.append("The data leave the direction of its magnetisation open.")
    if ratio := estimates.get("koenigsberger_ratio"):
        told.append(
            f"Its Koenigsberger ratio is {f'anything from {ratio.span}' if ratio.is_open else ratio}."
        )
    elif (least := estimates.get("least_koenigsberger_ratio")) and least.ends[0] >= _SOME_REMANENCE:
        told.append(
            f"That takes remanence, with a Koenigsberger ratio of at least {least.number(least.ends[0])}."
        )
    return " ".join(told)


def size_names(body: FittedBody) -> list[str]:
    if not body.words.sizes:
        return [name for name in body.estimates if name not in (*PLACES, "depth", "depth_to_top")]
    firsts = (next((name for name in group if name in body.estimates), None) for group in body.words.sizes)
    return [name for name in firsts if name]


def size(body: FittedBody, said: Container[str] = ()) -> list[str]:
    """The sizes that the data settle, then those that they leave open; but for the names already `said`."""
    settled, unsettled = [], []
    for name in (name for name in size_names(body) if name not in said):
        words, estimate, reach = as_told(body, name)
        if reach.is_open:
            unsettled.append(f"{words} ({'at least ' * (estimate.low is None)}{reach.span})")
        else:
            settled.append(f"{words} {estimate}")
    sentences = [f"Size: {listed(settled)}."] if settled else []
    return sentences + ([f"The data leave open its {listed(unsettled)}."] if unsettled else [])


def as_told(body: FittedBody, name: str) -> tuple[str, Estimate, Estimate]:
    """A size's name, its value, and its range; without sampling, that of the fits near the best."""
    words, estimate, draws = body.label(name), body.estimates[name], body.draws[name]
    reach = estimate if estimate.low is not None else replace(estimate, low=draws.min(), high=draws.max())
    factor = 1
    if name == "half_strike":
        words, factor = "length along strike", 2
    elif words.startswith("excess mass") and reach.ends[1] < 0:
        words, factor = words.replace("excess", "missing"), -1
    return words, estimate.mapped(factor), reach.mapped(factor)


def form(survey: Survey, body: FittedBody, said: Container[str] = (), with_depth: bool = False) -> str:
    """A body's attitude and size, after its depth if that is wanted."""
    return " ".join(
        filter(
            None,
            [
                depth(body) * with_depth,
                attitude(survey, body),
                *size(body, said),
                magnetisation(body.estimates),
            ],
        )
    )


def supposing(survey: Survey, body: FittedBody) -> str:
    """'If it is a thin sheet: its top is ...'."""
    text = form(survey, body, with_depth=True).removeprefix("Size: ")
    return text and f"If it is {shapes([body.kind])}: {text[0].lower()}{text[1:]}"


def of_the_body(text: str) -> str:
    """With its subject named, for a list in which 'It' would seem to be the hole of the line before."""
    return re.sub(r"^It(s?)\b", lambda pronoun: "The body's" if pronoun[1] else "The body", text)
