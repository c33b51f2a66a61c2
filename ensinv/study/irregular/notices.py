"""Reasons to distrust the answer from irregular bodies, the gravest first."""

from collections.abc import Mapping, Sequence

import numpy as np

from ensinv.arrays import Array
from ensinv.inference.irregular.counting import score
from ensinv.inference.irregular.rock_prior import Rock
from ensinv.inference.irregular.sampling import R_HAT_LIMIT
from ensinv.inference.irregular.shape_prior import DISTANCE
from ensinv.inference.irregular.source import Beliefs
from ensinv.inference.irregular.targets import Target
from ensinv.inference.irregular.weighing import Weighed
from ensinv.messages import Notice, listed, rounded
from ensinv.physics.cautions import total_field_notices
from ensinv.physics.units import TYPICAL_INTENSITY
from ensinv.study.irregular.holes import Evidence
from ensinv.study.irregular.setup import Prepared
from ensinv.survey.model import Survey, is_oriented

# Geological noise above this share of the bodies' own rms is more than the intervals were tried under.
_MUCH_UNEXPLAINED = 0.35
# Readings that reach this many times further one way than the other are a high, or a low.
_LOPSIDED = 2.0
_MORE_MODELS = 4


def of_sampling(weighed: Weighed, ess: float) -> list[Notice]:
    if weighed.converged:
        return []
    worst = next(
        each.posterior for each in weighed.hypotheses if each.posterior and not each.posterior.converged
    )
    why = f"it has {worst.ess.min():,.0f} of the {ess:,.0f} effective draws wanted"
    if worst.r_hat.max() >= R_HAT_LIMIT:
        why = f"its two halves still disagree (R-hat {worst.r_hat.max():.3f}, where under {R_HAT_LIMIT} is wanted)"
    more = int(float(f"{_MORE_MODELS * worst.evaluations:.1g}"))
    return [
        Notice(
            "convergence",
            f"Sampling stopped after {worst.evaluations:,} models, before it converged: {why}. The intervals may "
            f"be too narrow. Try --max-evaluations {more}, or keep one anomaly with --window or --box.",
        )
    ]


def _beliefs(weighed: Weighed) -> list[Beliefs]:
    """What the user said of the first body sought under each field."""
    return [source.beliefs for counts in weighed.searches for source in counts.first.model.sources]


def of_sign(weighed: Weighed, prepared: Sequence[Prepared]) -> list[Notice]:
    """Where the sign that was given rules out the body that the readings suggest."""
    signs = {each.rock.sign for each in _beliefs(weighed)}
    gravity = [each for each in prepared if each.survey.field == "gravity"]
    if signs not in ({1}, {-1}) or not gravity:
        return []
    sign = signs.pop()
    # The very last reading at each end may be a spike.
    against, along = np.sort(sign * (gravity[0].observed - np.median(gravity[0].observed)))[[1, -2]]
    if -against < _LOPSIDED * along:
        return []
    sought, anomaly, other = ("dense", "low", "-2000:-800") if sign > 0 else ("light", "high", "800:2000")
    message = (
        f"Only {sought} bodies were sought, as the sign of the contrast asks, and those cannot give a gravity "
        f"{anomaly}. If the anomaly is one, change the sign, as in --density-contrast {other}, or give no contrast."
    )
    return [Notice("sign", message)]


def of_no_target(weighed: Weighed) -> list[Notice]:
    """No body within the user's ranges is not the same as no body."""
    if not any(each.ranges or each.rock != Rock() for each in _beliefs(weighed)):
        return []
    message = (
        "Bodies were sought only within the contrast and ranges that you gave. If the readings show an anomaly, "
        "fit again without them: they may rule out its source."
    )
    return [Notice("bounds", message)]


def of_holes(weighed: Weighed, evidence: Evidence | None) -> list[Notice]:
    leading = weighed.hypotheses[0].posterior
    names = evidence.unexplained(leading.bodies if leading else []) if evidence else []
    if not names:
        return []
    return [
        Notice(
            "holes",
            f"No body that fits the readings agrees with {listed(repr(name) for name in names)}, so these numbers "
            "do not honour that result and should not be trusted. Check the collar and the log; otherwise the hole "
            "met rock that is not the anomaly's source, or the source is not one solid.",
        )
    ]


def of_faintness(weighed: Weighed, evidence: Evidence | None) -> list[Notice]:
    """A hit says that there is a body, even where the readings show none."""
    unseen = all(not max(counts.tried, key=score).model.sources for counts in weighed.searches)
    if not (unseen and evidence and any(hole.result == "hit" for hole in evidence.holes)):
        return []
    return [
        Notice(
            "faint",
            "The readings alone show no body, so only the drilled hit calls for one. Its size and contrast may be "
            "those of a bump in the noise. Survey more finely or precisely before relying on them.",
        )
    ]


def of_joining(weighed: Weighed) -> list[Notice]:
    if weighed.same_body is None or weighed.same_body >= 0.5:
        return []
    return [
        Notice(
            "separate-bodies",
            f"The dense and the magnetic rock are probably not one body: the chance that they are is "
            f"{weighed.same_body:.0%}. Each is a target of its own; choose which to drill with [drill] body.",
        )
    ]


def of_places(weighed: Weighed, targets: Mapping[str, Target]) -> list[Notice]:
    """Targets that the survey does not enclose or resolve."""
    notices = []
    for name, target in targets.items():
        site, centre = weighed.hypotheses[target.leading.rank].found.model.site, target.leading.centre
        axes = (site.x, site.y)[: 1 + site.on_map]
        inside = min(
            min(place - axis.min(), axis.max() - place) for place, axis in zip(centre, axes, strict=False)
        )
        if inside < np.exp(centre[DISTANCE]):
            message = (
                f"The survey's edge cuts the anomaly of {name}, so its size and place lean on the prior and the "
                "regional. Extend the survey by twice the body's depth before drilling."
            )
            notices.append(Notice("edge", message))
        elif np.exp(centre[DISTANCE]) < 0.8 * site.spacing:
            message = (
                f"The anomaly of {name} is narrower than the gap between stations, so it rests on one or two "
                "readings. Repeat them, and add stations between."
            )
            notices.append(Notice("narrow", message))
    return notices


def of_surveys(surveys: Sequence[Survey], fits: Sequence[Mapping[str, Array]], more: bool) -> list[Notice]:
    """`more` says that the search stopped at its limit of bodies while they still paid."""
    notices = []
    for survey, fit in zip(surveys, fits, strict=True):
        anomaly = fit["bodies"].sum(axis=0)
        left = np.sqrt(np.average((survey.values - fit["best"]) ** 2, weights=fit["error"] ** -2))
        if not anomaly.any():
            continue
        if left > max(_MUCH_UNEXPLAINED * np.std(anomaly), 2.5 * np.median(fit["error"])):
            cure = "Raise most_bodies, or keep" if more else "Keep"
            message = (
                f"The bodies leave a smooth {rounded(left)} {survey.unit} (rms) unexplained, against their own "
                f"{rounded(np.std(anomaly))}. It was treated as noise, which widens the intervals; if it hides other "
                f"sources, the truth can still lie outside them. {cure} one anomaly with --window or --box."
            )
            notices.append(Notice("unexplained", message))
        if survey.field == "magnetic" and not survey.sensor_separation:
            notices += total_field_notices(
                "body", float(np.ptp(anomaly)), survey.intensity or TYPICAL_INTENSITY
            )
    if any(each.field == "gradient" and each.ground is None and not each.sensor_height for each in surveys):
        message = (
            "Gravity gradients are usually flown, and no height was given, so depths and holes start from the "
            "sensor. Give --sensor-height, unless it was on the ground."
        )
        notices.append(Notice("height", message))
    if any(survey.field == "magnetic" and survey.inclination is None for survey in surveys):
        message = (
            "The Earth's field was not given, so its direction was left free, and the body's dip and place are "
            "less sure than they could be. Give --inclination and --declination, or --date for a known place."
        )
        notices.append(Notice("earth-field", message))
    elif any(survey.field == "magnetic" and not is_oriented(survey) for survey in surveys):
        message = (
            "The line has distances alone, so it was taken to run east. Which side of it the body lies on depends "
            "on that. Give the line's --azimuth, or map coordinates, unless it does run east."
        )
        notices.append(Notice("line-azimuth", message))
    return notices
