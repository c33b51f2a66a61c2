"""The short answer from irregular bodies: that of any study of bodies, with what is known of their form."""

from dataclasses import replace

from ensinv.report.bodies import phrases
from ensinv.report.bodies import words as of_bodies
from ensinv.report.bodies.fitted import FittedBody
from ensinv.report.brief import Brief
from ensinv.report.estimate import Estimate, label
from ensinv.report.irregular.bodies import contrast_of, irregular_bodies, is_given
from ensinv.study.result.result import Result

# A body at least this many times wider than it is thick has a dip worth telling.
_FLAT = 2.0
_MOST_DESCRIBED = 3


def brief(result: Result) -> Brief:
    general, bodies = of_bodies.brief(result), irregular_bodies(result)
    if not bodies:
        return general
    listed = tuple(target.name for target in result.targets[:_MOST_DESCRIBED])
    remarks = list(general.remarks)
    for body in bodies:
        # A target of several bodies has no one form, and they are named after it with a number.
        form = [_attitude(result, body), phrases.magnetisation(body.estimates)] * (body.name in listed)
        form += [_assumed_contrast(result, body)] * (body is bodies[0])
        if len(bodies) == 1:
            remarks += [phrases.of_the_body(told) for told in form if told]
        elif any(form):
            remarks.append(f"{body.title}: {' '.join(filter(None, form))}")
    return replace(general, remarks=[*remarks, *_truth(result)])


def _truth(result: Result) -> list[str]:
    """Of a simulation whose real body is known."""
    truth = result.facts.get("truth")
    if not truth:
        return []
    top = Estimate("depth", "m", truth["depth_to_top"], precision=2.0)
    mass = Estimate("excess_mass", "kg", truth["excess_mass"], precision=0.1 * truth["excess_mass"])
    return [
        f"These readings are simulated. The true body has its top at {top}, and an excess mass of {mass}."
    ]


def _attitude(result: Result, body: FittedBody) -> str:
    """Only where the data settle it."""
    estimates = body.estimates
    angles = [estimates[name] for name in ("dip", "strike", "slant") if name in estimates]
    if angles[0].is_open or ("strike" in estimates and estimates["strike"].is_open):
        return ""
    if estimates["dip_extent"].middle < _FLAT * estimates["thickness"].middle:
        return ""
    return phrases.attitude(result.survey, body)


def _assumed_contrast(result: Result, body: FittedBody) -> str:
    name = contrast_of(body)
    if is_given(result, name) or not body.estimates[name].is_open:
        return ""
    return (
        f"Its {label(name)} could be anything from {body.estimates[name].span}. If you know it, give "
        f"--{name.replace('_', '-')}: that narrows the volume and the top."
    )
