"""The picture, the 3D view and the sections of the report on a study of bodies, the most needed first."""

from collections.abc import Callable
from dataclasses import replace

from ensinv.report.blocks import Block, Picture, Section, Table, Text
from ensinv.report.bodies.appraisal import solutions_section
from ensinv.report.bodies.assumptions import assumptions_section
from ensinv.report.bodies.comparison import comparison_section
from ensinv.report.bodies.diagnostics import diagnostics_section
from ensinv.report.bodies.fitted import (
    FittedBody,
    estimate_of,
    fitted_bodies,
    is_sampled,
    long_labels,
    shapes,
)
from ensinv.report.bodies.possible import possible_bodies
from ensinv.report.bodies.surveys import fit_section
from ensinv.report.bodies.tradeoff_figure import tradeoff_picture
from ensinv.report.bodies.words import headline_prefix, is_irregular
from ensinv.report.contents import Contents
from ensinv.report.estimate import Estimate, capital, label
from ensinv.report.fits import SurveyFit, stored_fits
from ensinv.report.ground import first_picture as pictures
from ensinv.report.ground.underground import Underground
from ensinv.report.holes import sections as drilling
from ensinv.report.space.layers import view_of
from ensinv.study.result import stored
from ensinv.study.result.result import Result


def first_picture(result: Result) -> Picture:
    return _picture(_fits(result), possible_bodies(result)[1])


def contents(result: Result, more: Callable[[Result], list[Section]] | None = None) -> Contents:
    """`more` gives the sections that follow the fit, in place of those on named shapes."""
    (ore, underground), fits = possible_bodies(result), _fits(result)
    sections = drilling.sections(result, ore, underground) if result.headline_explanations else []
    sections.append(fit_section(result, fits))
    view = view_of(underground, result.surveys) if underground else None
    return Contents(_picture(fits, underground), view, [*sections, *(more or _named_shapes)(result)])


def _fits(result: Result) -> list[SurveyFit]:
    if is_irregular(result):
        return stored_fits(result, headline_prefix(result), result.facts[stored.IRREGULAR]["noises"])
    noises = result.facts.get("noises") or [result.facts["noise"]]
    titles = tuple(body.title for body in fitted_bodies(result))
    return stored_fits(result, "fit", noises, is_sampled(result), titles)


def _picture(fits: list[SurveyFit], underground: Underground | None) -> Picture:
    return pictures.first_picture(fits, underground) if underground else pictures.readings_picture(fits)


def _named_shapes(result: Result) -> list[Section]:
    bodies = fitted_bodies(result)
    parts = [comparison_section(result)] if result.comparison else []
    if bodies:
        numbers = Section("The numbers", [intervals_table(result, bodies)], "Every parameter, with its range")
        parts.append(_of_likeliest(result, numbers))
    if tradeoffs := tradeoff_picture(result, bodies):
        left_open = Section("What the data leave open", [tradeoffs], "What trades against what")
        parts.append(_of_likeliest(result, left_open))
    if result.facts["fitted"]:
        parts.append(_of_likeliest(result, solutions_section(result, bodies)))
    return [*parts, assumptions_section(result, bodies), *filter(None, [diagnostics_section(result, bodies)])]


def _of_likeliest(result: Result, section: Section) -> Section:
    """After a comparison, say that a section shows one shape alone."""
    entries = result.summary["comparison"]
    if not (entries and entries[0]["bodies"]):
        return section
    note: Block = Text(
        f"For the likeliest shape alone, {shapes(entries[0]['bodies'])}. Other shapes may differ."
    )
    return replace(section, blocks=[note, *section.blocks])


def intervals_table(result: Result, bodies: list[FittedBody]) -> Table:
    sampled, labels, parameters = is_sampled(result), long_labels(bodies), result.summary["parameters"]
    # Fixed values are among the assumptions, and a sphere's amplitude is its excess mass.
    told = {
        labels[body.key(name)]: (estimate, body.best[name])
        for body in bodies
        for name, estimate in body.estimates.items()
        if body.key(name) not in result.facts["fixed"] or not result.facts["fitted"]
    }
    for key in (key for key in parameters if key not in labels):
        entry = parameters[key]
        told[capital(label(key))] = estimate_of(key, entry["unit"], entry, entry["best"]), entry["best"]
    rows = [
        [name, estimate.scale[1], *_cells(estimate, best, sampled)] for name, (estimate, best) in told.items()
    ]
    caption = "Best fits, which say nothing of how likely they are."
    if sampled:
        caption = (
            "There is a 90 % chance that the truth lies between low and high, and an even chance that it is above "
            "the middle. Rely on these rather than on the best fit, which is one body among many."
        )
    if any("dip" in body.estimates for body in bodies):
        side = "toward decreasing distance" if result.survey.is_profile else "to the right of the strike"
        caption += f" A dip below 90° is {side}; one above 90° is the other way."
    columns = ["Low (5 %)", "Middle", "High (95 %)", "Best fit", ""] if sampled else ["Best fit"]
    return Table(["Quantity", "Unit", *columns], rows, caption)


def _cells(estimate: Estimate, best: float, sampled: bool) -> list[str]:
    if not sampled:
        return [estimate.number(best)]
    values = (estimate.ends[0], estimate.middle, estimate.ends[1], best)
    return [*map(estimate.number, values), "left open" if estimate.is_open else ""]
