"""The table of a survey's targets, which the page can sort by any column."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ensinv.messages import rounded
from ensinv.report.bodies.targets import depths, sizes
from ensinv.report.estimate import Estimate, capital, percent
from ensinv.report.places import compass, coordinates
from ensinv.study.result.records import Target
from ensinv.study.result.result import Result
from ensinv.survey.model import Survey


class Cell(NamedTuple):
    """It is sorted by its `key`, or by its text if it has none. The `note` stands under the text."""

    text: str
    key: float | None = None
    note: str = ""
    link: str | None = None


def listing(result: Result) -> list[dict[str, Cell]]:
    """A row for each target, by column title."""
    anomalies = {anomaly["name"]: anomaly for anomaly in result.summary["anomalies"]}
    return [
        _row(rank, entry, anomalies[entry["anomaly"]], result.survey)
        for rank, entry in enumerate(result.summary["targets"])
    ]


def _row(rank: int, entry: Mapping[str, Any], anomaly: Mapping[str, Any], survey: Survey) -> dict[str, Cell]:
    target = Target.of(entry)
    precision = min(1.0, max((entry["easting"]["p95"] - entry["easting"]["p05"]) / 2, 0.01))
    place = coordinates(survey, entry["easting"]["p50"], entry["northing"]["p50"], precision)
    size_name, size = sizes(target)[-1 if target.moment else 0]
    if target.excess_mass:  # a light body keeps its sign, so that one column holds both
        size_name, size = (
            "excess mass",
            Estimate("excess_mass", "kg", *(target.excess_mass[k] for k in (1, 0, 2))),
        )
    return {
        "Target": Cell(target.name, rank, link=anomaly["report"]),
        "Marks": Cell(", ".join(entry["marks"])),
        "Chance that it is there": Cell(percent(target.probability), target.probability),
        f"Anomaly ({survey.unit})": Cell(rounded(anomaly["amplitude"]), anomaly["amplitude"]),
        **{title: Cell(text, float(text)) for title, text in place.items()},
        **{
            capital(name): Cell(each.value, each.middle, each.span)
            for name, each in [*depths(target), (size_name, size)]
        },
        "Best hole hits": _hole(entry),
    }


def hit_chance(entry: Mapping[str, Any]) -> float | None:
    """Of a target's best hole. Draws that did not converge give none to rely on."""
    return (
        entry["hole"]["hit_probability"] if entry["hole"] and "not converged" not in entry["marks"] else None
    )


def _hole(entry: Mapping[str, Any]) -> Cell:
    hole, chance = entry["hole"], hit_chance(entry)
    if chance is None:
        return Cell("not known" if hole else "–", -1.0)
    aim = "vertical" if hole["plunge"] == 90 else f"{hole['plunge']:.0f}° {compass(hole['azimuth'])}"
    return Cell(percent(chance), chance, f"{hole['length']:,g} m, {aim}")
