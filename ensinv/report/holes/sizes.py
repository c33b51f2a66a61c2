"""How much there may be, as the P90, P50 and P10 that miners quote, beside the first screen's ranges."""

from collections.abc import Sequence
from dataclasses import replace

from ensinv.drilling.chances import quantiles
from ensinv.drilling.quantities import SIZES, Quantity, sizes
from ensinv.inference.bodies.explanation import Explanation
from ensinv.report.blocks import Table
from ensinv.report.estimate import Estimate, capital, label, percent
from ensinv.study.holes.ore import Ore
from ensinv.study.result.result import Result

_MOST_TARGETS = 6
# The first screen's order, and then those that it lacks.
_ORDER = ("excess_mass", "volume", *SIZES)


def sizes_table(result: Result, ore: Ore) -> list[Table]:
    """One table, or none where no size is known."""
    rows = [
        _row(owner, size, chance)
        for owner, known, chance in _owners(result, ore)
        for size in sorted(known, key=lambda size: _ORDER.index(size.name))
    ]
    header = ["How much", "P90 (low)", "P50", "P10 (high)", "90 % range"]
    return [Table(header, rows, _caption(result, ore, [row[0].lower() for row in rows]))] if rows else []


def _owners(result: Result, ore: Ore) -> list[tuple[str, list[Quantity], float]]:
    """Whose sizes, the sizes, and the chance that they exist. Each target has its own, as on the first screen."""
    several = len(result.targets) > 1 or any(
        len({body.name for body in one.bodies}) > 1 for one in ore.aimed_at
    )
    whole = [("All bodies: " * bool(several and ore.aimed_at), ore.sizes(), ore.draws.weights.sum())]
    # Rival shapes name their bodies after themselves, and not after the targets.
    if not several or (result.comparison and result.headline_explanations is result.explanations):
        return whole
    owners = []
    for number, target in enumerate(result.targets[:_MOST_TARGETS], 1):
        if own := _with_only(ore.aimed_at, target.name):
            owner = f"Target {number}: " * (len(result.targets) > 1)
            owners.append((owner, sizes(own), sum(one.probability for one in own)))
    return owners or whole


def _with_only(explanations: Sequence[Explanation], name: str) -> list[Explanation]:
    narrowed = (
        replace(one, bodies=tuple(body for body in one.bodies if body.name == name)) for one in explanations
    )
    return [one for one in narrowed if one.bodies]


def _row(owner: str, size: Quantity, chance: float) -> list[str]:
    values, name = size.values, label(size.name)
    if size.name == "excess_mass" and values @ size.weights < 0:
        values, name = -values, "missing mass"
    if (share := size.weights.sum() / chance) < 0.99:
        name += f", for the shapes that have one ({percent(share)})"
    least, low, middle, high, most = quantiles(values, size.weights, (0.05, 0.1, 0.5, 0.9, 0.95))
    estimate = Estimate(size.name, SIZES[size.name], middle, least, most)
    cases = (estimate.with_unit(estimate.number(value)) for value in (low, middle, high))
    return [capital(owner + name), *cases, estimate.span]


def _caption(result: Result, ore: Ore, names: list[str]) -> str:
    if result.study.method == "voxels":
        caption = "P90 is the low case: 90 % of the models have at least that much, and 10 % reach P10."
    else:
        caption = "P90 is the low case: there is a 90 % chance of at least that much, and a 10 % chance of P10 or more."
    caption += (
        " So P90 to P10 holds 80 %, and is narrower than the 90 % range that the rest of this page gives."
    )
    if ore.draws.weights.sum() < 0.99 or any(target.probability < 0.99 for target in result.targets):
        caption += " All suppose that the body is there."
    if any("tonnage" in name for name in names):
        caption += (
            " Tonnage is the whole weight of the body, of unknown grade: it is not a mineral resource. The readings "
            "feel only the excess or missing mass, its difference from the host rock that it replaces."
        )
    elif result.study.method == "bodies" and any("excess mass" in name for name in names):
        caption += (
            " Excess mass is that beyond the host rock's; fit with a density_contrast to get the tonnage."
        )
    return caption
