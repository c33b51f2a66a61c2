"""Each survey's fit and, in a joint study, what each added."""

from typing import Any

from ensinv.report.blocks import Block, Section, Table, Text
from ensinv.report.estimate import capital, from_interval, label
from ensinv.report.fits import SurveyFit, fit_picture
from ensinv.study.result.records import Interval, interval_of
from ensinv.study.result.result import Result


def fit_section(result: Result, fits: list[SurveyFit]) -> Section:
    if len(fits) == 1:
        return Section("The data and the fit", [fit_picture(fits[0])], "What the fit leaves unexplained")
    entries = result.summary.get("surveys", ())
    blocks: list[Block] = [_added(result, entries)] if entries else []
    for number, fit in enumerate(fits):
        name = f": {entries[number]['name']}" if entries else ""
        blocks += [Text(f"Survey {number + 1}{name}."), fit_picture(fit)]
    return Section("The surveys", blocks, "What each one added, and its fit")


def _added(result: Result, entries: list[dict[str, Any]]) -> Table:
    """The first target's depths from each survey alone, beside those from all."""
    together = {
        name: getattr(result.targets[0], name) for name in ("depth_to_top", "centre_depth") if result.targets
    }
    together = {name: interval for name, interval in together.items() if interval}
    rows = []
    for entry, survey in zip(entries, result.surveys, strict=True):
        alone = {name: interval_of((entry.get("alone") or {}).get(name)) for name in together}
        cells = [cell for name in together for cell in _compared(name, alone[name], together[name])]
        rows.append([f"{entry['name']} alone", f"{len(survey):,}", f"{entry['chi2_per_datum']:.2f}", *cells])
    cells = [
        cell for name, interval in together.items() for cell in (str(from_interval(name, "m", interval)), "")
    ]
    rows.append(["All together", f"{sum(map(len, result.surveys)):,}", "", *cells])
    titles = [title for name in together for title in (capital(label(name)), "The others make that range")]
    return Table(
        ["Survey", "Readings", "χ² per reading", *titles],
        rows,
        "Depths are the strongest target's, with 90 % ranges. χ² is that of the joint fit to each survey: near 1, it "
        "leaves only the readings' own errors, and more is geology that the bodies leave out. "
        "If two surveys alone give ranges that do not overlap, they may see different rock.",
    )


def _compared(name: str, alone: Interval | None, together: Interval) -> tuple[str, str]:
    if alone is None or not alone.width:
        return "–", "–"
    change = together.width / alone.width - 1
    words = f"{100 * abs(change):.0f} % {'wider' if change > 0 else 'narrower'}"
    return str(from_interval(name, "m", alone)), words if abs(change) >= 0.05 else "no narrower"
