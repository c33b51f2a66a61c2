"""The sections of the report on the default answer."""

from collections import Counter

from ensinv.messages import listed
from ensinv.report.blocks import Block, Bullets, Fold, Section, Table, Text
from ensinv.report.bodies import phrases, rivals
from ensinv.report.bodies import sections as of_bodies
from ensinv.report.bodies import targets as of_targets
from ensinv.report.bodies.appraisal import STEPS, matrices
from ensinv.report.bodies.comparison import comparison_section
from ensinv.report.bodies.fitted import FittedBody, fitted_bodies, long_labels, shapes, spelled
from ensinv.report.bodies.sections import first_picture, intervals_table
from ensinv.report.contents import Contents
from ensinv.report.estimate import Estimate, capital, from_interval, label, percent
from ensinv.report.irregular.assumptions import assumptions_section
from ensinv.report.irregular.bodies import irregular_bodies, parameters_of, record_of
from ensinv.report.irregular.figures import search_picture, tradeoff_picture
from ensinv.study.result.result import Result

__all__ = ["contents", "first_picture"]

# These stand in the table of targets.
_OF_TARGETS = ("depth", "centre_depth", "volume", "excess_mass", "moment", "easting", "northing")


def contents(result: Result) -> Contents:
    return of_bodies.contents(result, _sections)


def _sections(result: Result) -> list[Section]:
    bodies = irregular_bodies(result)
    if not bodies:
        return [*_simple_shapes(result), assumptions_section(result, bodies)]
    numbers = [_sources_of_doubt(result), _forms(result, bodies), *_counts(result)]
    return [
        Section("The numbers", numbers, "Every range, and what would narrow it"),
        _left_open(result, bodies),
        *_simple_shapes(result),
        assumptions_section(result, bodies),
        _diagnostics(result, bodies),
    ]


def _row(name: str, estimate: Estimate) -> list[str]:
    return [
        name,
        estimate.scale[1],
        *map(estimate.number, (estimate.ends[0], estimate.middle, estimate.ends[1])),
    ]


def _sources_of_doubt(result: Result) -> Table:
    rows, shades = [], []
    for number, target in enumerate(result.targets, 1):
        owed = record_of(result)["owed_to_prior"][target.name]
        known = [*of_targets.depths(target), *of_targets.sizes(target)]
        if not result.survey.is_profile:
            spreads = {"easting": target.easting, "northing": target.northing}
            for name, each in spreads.items():
                if each:
                    known.append(
                        (
                            f"{name}, about the centre given",
                            from_interval(name, "m", each).mapped(1, -each.p50),
                        )
                    )
        for name, estimate in known:
            title = (
                f"{of_targets.title(target, number)}: {name}" if len(result.targets) > 1 else capital(name)
            )
            share = owed.get(estimate.name)
            split = (
                ["–", "–"] if share is None else [f"{5 * round(20 * part)} %" for part in (1 - share, share)]
            )
            rows.append([*_row(title, estimate), *split])
            shades.append([0.0] * 6 + [-0.7 * (share or 0.0)])
    return Table(
        [
            "Quantity",
            "Unit",
            "Low (5 %)",
            "Middle",
            "High (95 %)",
            "Doubt owed to noise",
            "Doubt owed to the prior",
        ],
        rows,
        "There is a 90 % chance that the truth lies between low and high. The last columns split each range's "
        "variance. Better readings would cut the part owed to noise. The rest comes from the prior, which is what "
        "is usual in bodies of rock: a known contrast, another kind of survey or a hole would cut that.",
        shades,
    )


def _forms(result: Result, bodies: list[FittedBody]) -> Table:
    labels = long_labels(bodies)
    rows = [
        [*_row(labels[body.key(name)], estimate), "left open" * estimate.is_open]
        for body in bodies
        for name, estimate in body.estimates.items()
        if name not in _OF_TARGETS and not (name == "tonnage" and estimate.ends[0] <= 0)  # a void has none
    ]
    side = "toward decreasing distance" if result.survey.is_profile else "to the right of the strike"
    caption = "Sizes and angles describe an uneven body only roughly. "
    caption += f"A dip below 90° is {side}; one above 90° is the other way."
    return Table(["Form and rock", "Unit", "Low (5 %)", "Middle", "High (95 %)", ""], rows, caption)


def _counts(result: Result) -> list[Block]:
    """How many bodies there are, where that is in doubt."""
    chances: Counter[int] = Counter()
    for entry in record_of(result)["counts"]:
        chances[entry["bodies"]] += entry["probability"]
    told = [
        f"{spelled(count) if count else 'none'} ({percent(share)})"
        for count, share in chances.most_common()
        if share >= 0.01
    ]
    if len(told) < 2:
        return []
    return [
        Text(
            f"The number of bodies may be {listed(told, 'or')}. Those under one anomaly count as one target."
        )
    ]


def _left_open(result: Result, bodies: list[FittedBody]) -> Section:
    appraisal = record_of(result)["solutions"][0]["appraisal"]
    names = [capital(label(name, depth_to="centre")) for name in appraisal["names"]]
    blocks: list[Block] = [
        tradeoff_picture(bodies),
        Fold(
            "Singular values, resolution, covariance and correlation",
            [
                Text("At the best fit of the strongest body, with its finer shape held:"),
                Bullets(appraisal["words"]),
                Text(STEPS),
                *matrices(appraisal, names),
            ],
        ),
    ]
    return Section(
        "What the data leave open",
        blocks,
        "Depth against size against contrast; singular values and resolution",
    )


def _diagnostics(result: Result, bodies: list[FittedBody]) -> Section:
    record, labels = record_of(result), long_labels(bodies)
    sampling = record["sampling"]
    rows = [
        [labels[key], f"{each.ess:,.0f}", f"{each.r_hat:.3f}"]
        for key, each in parameters_of(result).items()
        if key in labels and each.ess is not None and each.r_hat is not None
    ]
    caption = "Effective draws count the independent bodies behind a range. R-hat is near 1 when separate chains agree."
    blocks: list[Block] = [
        Text(
            f"The sampling {'converged' if result.converged else 'did not converge'}. It kept {sampling['draws']:,} "
            f"draws, and computed {sampling['evaluations']:,} models. The best fit's misfit (χ²) is "
            f"{record['solutions'][0]['chi2']:,.1f}, with other geology allowed for and dense readings condensed."
        ),
        search_picture(result, bodies[0]),
        Fold("Effective draws and R-hat", [Table(["Quantity", "Effective draws", "R-hat"], rows, caption)]),
    ]
    return Section("Diagnostics", blocks, "Whether the search and the sampling converged")


def _simple_shapes(result: Result) -> list[Section]:
    """Beside the default answer, what follows if the source is one of the simple shapes."""
    if not result.comparison:
        return []
    bodies = fitted_bodies(result)
    told = [rivals.verdict(result), *(phrases.supposing(result.survey, body) for body in bodies)]
    blocks: list[Block] = [
        Text(
            "These ranges are often narrower than those above, but hold only if the source really has that shape, "
            "which few do. If the geology says that it has, name it (--body) for its holes and its full appraisal."
        ),
        Bullets(
            [
                *filter(None, told),
                *(warning["message"] for warning in result.summary.get("shape_warnings", ())),
            ]
        ),
        *comparison_section(result).blocks,
        *([intervals_table(result, bodies)] if bodies else []),
    ]
    title = f"If it is {shapes(body.kind for body in bodies)}" if bodies else "If it is a simple shape"
    return [Section(title, blocks, "The simple shapes, weighed against each other")]
