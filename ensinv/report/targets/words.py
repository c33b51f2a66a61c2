"""The short answer for a whole survey."""

from collections import Counter

from ensinv.report.bodies.targets import depths, sizes, target_place
from ensinv.report.brief import Brief, KeyFigure
from ensinv.report.estimate import capital, percent
from ensinv.report.places import datum_words
from ensinv.report.targets.listing import hit_chance
from ensinv.report.trust import trust_in
from ensinv.study.result.result import Result

MARKS = {
    "edge": "the survey's edge cuts the anomaly, so its place and size are unsure",
    "linear": "a long feature, such as a dyke, contact or bed, whose centre and size mean little",
    "crowded": "neighbours overlap it, and its ranges omit the doubt in sharing the readings out",
    "split": "two targets share one anomaly and one page, and may be parts of one body",
    "narrow": "it rests on one or two readings",
    "poor fit": "the body leaves much of the anomaly unexplained",
    "not converged": "its ranges may be too narrow, and no chance of a hit is given",
}
_MOST_TOLD = 3


def brief(result: Result) -> Brief:
    targets, entries, anomalies = result.targets, result.summary["targets"], result.summary["anomalies"]
    statuses = Counter(anomaly["status"] for anomaly in anomalies)
    marked = sum(bool(entry["marks"]) for entry in entries)
    finding = "No anomaly stands clear of the background; a lower --threshold takes fainter ones."
    if anomalies:
        fitted = len(anomalies) - statuses["not fitted"]
        among = f"the strongest {fitted} of " * (fitted < len(anomalies))
        finding = (
            f"{_counted(len(targets), 'target', 'targets')} under {among}"
            f"{_counted(len(anomalies), 'anomaly', 'anomalies')}."
        )
    figures = []
    for target, entry in zip(targets[:_MOST_TOLD], entries, strict=False):
        notes = [target_place(result.survey, target), *(f"{name} {size}" for name, size in sizes(target)[:1])]
        if (chance := hit_chance(entry)) is not None:
            notes.append(f"chance of a hit {percent(chance)}")
        name, depth = depths(target)[0]
        figures.append(KeyFigure.of(f"{target.name}, {name}", depth, "; ".join([*notes, *entry["marks"]])))
    remarks = [
        f"{capital(mark)} ({count}): {meaning}."
        for mark, meaning in MARKS.items()
        if (count := sum(mark in entry["marks"] for entry in entries))
    ]
    if statuses["no body"]:
        remarks.append(
            f"The fit could not tell {_counted(statuses['no body'], 'anomaly', 'anomalies')} from the ground around."
        )
    if not result.survey.metric_crs and targets:
        remarks.append(
            "targets.geojson is in the survey's own coordinates; give --crs for longitude and latitude."
        )
    caveat = f"{_counted(marked, 'target is', 'targets are')} marked" * bool(marked)
    assurance = "no target is marked; read its own page before you drill one" if targets else "no fit failed"
    basis = f"{datum_words(result.survey)} Ranges are 90 % intervals. targets.csv lists every target."
    return Brief(finding, figures, trust_in(result, caveat, assurance), remarks, basis * bool(targets))


def _counted(count: int, one: str, many: str) -> str:
    return f"{count or 'No'} {one if count == 1 else many}"
