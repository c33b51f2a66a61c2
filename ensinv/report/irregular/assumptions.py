"""What the default answer takes for granted."""

from ensinv.messages import listed, rounded
from ensinv.report.blocks import Bullets, Section
from ensinv.report.bodies.assumptions import earths_field, reading_notes, regional_words
from ensinv.report.bodies.fitted import FittedBody
from ensinv.report.estimate import label
from ensinv.report.irregular.bodies import is_given
from ensinv.study.result import stored
from ensinv.study.result.result import Result


def assumptions_section(result: Result, bodies: list[FittedBody]) -> Section:
    facts = result.facts[stored.IRREGULAR]
    items = [*reading_notes(result), regional_words(facts["regional"]), *_noises(result, facts["noises"])]
    items.append(
        "Each body is one solid of even contrast with a rough top: a lens, a pipe, a dipping plate or a lump. There "
        "are as many as the readings call for."
    )
    if all(survey.is_profile for survey in result.surveys):
        items.append(
            "A body may lie off the line and cross it at a slant. One line says little of which side; a second "
            "line across it would."
        )
    magnetic = next((survey for survey in result.surveys if survey.field == "magnetic"), None)
    if magnetic and magnetic.inclination is not None:
        items.append(earths_field(magnetic))
    if magnetic:
        items.append(
            "The magnetisation may point anywhere, though more likely near the Earth's field. Susceptibility is "
            "apparent: it is the magnetisation, remanence included, over that field."
        )
    names = [
        name
        for name in ("density_contrast", "susceptibility")
        if any(name in body.estimates for body in bodies)
    ]
    if unknown := [label(name) for name in names if not is_given(result, name)]:
        items.append(f"The {listed(unknown)} was not given, so it is drawn from what is usual in rocks.")
    items += [f"You gave: {listed(given)}." for given in _given(result) if given]
    return Section("Assumptions", [Bullets(items)], "How the data were read, the noise, and the kind of body")


def _given(result: Result) -> list[list[str]]:
    def told(bound: float | tuple[float, float]) -> str:
        return " to ".join(f"{end:,.10g}" for end in (bound if isinstance(bound, tuple) else [bound]))

    tables = filter(None, (*result.study.body, result.study.compare))
    return [[f"{key} {told(bound)}" for key, bound in table.bounds.items()] for table in tables]


def _noises(result: Result, noises: list[dict[str, float]]) -> list[str]:
    told = []
    for number, (survey, noise) in enumerate(zip(result.surveys, noises, strict=True), 1):
        text = f"Survey {number}: the" if len(noises) > 1 else "The"
        text += f" scatter between readings is {rounded(noise['sigma'])} {survey.unit} at a typical station."
        if noise["correlated"]:
            level = f"{rounded(noise['correlated'], noise['correlated'])} {survey.unit}"
            text += f" Other geology is allowed for as smooth noise, of about {level}."
        told.append(text)
    return told
