"""The fits of a survey's anomalies as one ranked list, with its table and its GeoJSON."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ensinv.messages import InputError, Notice, listed
from ensinv.study.batch.rows import Row
from ensinv.study.holes.solving import with_holes
from ensinv.study.result import folder, stored
from ensinv.study.result.outcome import Context, Outcome
from ensinv.study.result.result import Result
from ensinv.study.runner import one_thread
from ensinv.study.tables.study import Study
from ensinv.study.targets.files import targets_geojson, targets_table
from ensinv.study.targets.windows import Window
from ensinv.survey.model import Survey

_MOST_NAMED = 5
_UNFINISHED = ("failed", "not converged")
# The warnings of a target's own fit that mark it in the list.
_MARKS = {"edge": "edge", "narrow": "narrow", "unexplained": "poor fit", "convergence": "not converged"}
# These are the same for every target, and so are said once for the survey.
_SHARED = ("earth-field", "contrast")


@dataclass(frozen=True)
class Fitted:
    """One anomaly's record for `summary["anomalies"]`, its targets, and the warnings of its fit."""

    record: dict[str, Any]
    targets: list[dict[str, Any]]
    warnings: Sequence[Notice] = ()


def gathered(window: Window, row: Row, out: Path, windows: Sequence[Window]) -> Fitted:
    """`windows` are all those of the survey."""
    record = _record(window, row.status) | {"message": row.message}
    if not row.numbers:
        return Fitted(record, [])
    result = folder.load(out / row.name)
    entries = result.summary["targets"]
    entries = entries[:1] + [each for each in entries[1:] if _is_its_own(each, window, windows)]
    marks = [*window.marks, *(_MARKS[each.code] for each in result.warnings if each.code in _MARKS)]
    record["marks"] = list(dict.fromkeys(marks)) + ["split"] * (len(entries) > 1)
    record["folder"] = f"{stored.TARGET_RESULTS}/{row.name}"
    record["report"] = f"{record['folder']}/{stored.REPORT}" if row.has_report else None
    if not entries and row.status != "failed":
        record["status"] = "no body"
    shared = {"anomaly": row.name, "marks": record["marks"]}
    targets = [entry | shared | {"hole": _best_hole(result, entry["name"])} for entry in entries]
    return Fitted(record, targets, result.warnings)


def _is_its_own(entry: dict[str, Any], window: Window, windows: Sequence[Window]) -> bool:
    """Whether a window's second target is likely, and is not what subtraction left of a neighbour."""
    place = np.array([entry[axis]["p50"] for axis in ("easting", "northing")])
    nearest = min(windows, key=lambda each: each.anomaly.beyond(place) * each.anomaly.distance)
    return bool(entry["probability"] > 0.5 and nearest is window)


def _best_hole(result: Result, name: str) -> dict[str, Any] | None:
    """A result advises on one of its targets, so another's hole is sought here."""
    drill = result.study.drill
    if drill is not None and drill.suggest and drill.body != name:
        study = result.study.changed(drill=drill.changed(body=name, suggest=1, stations=0))
        try:
            with one_thread():
                result = with_holes(replace(result, study=study), Context())
        except InputError:
            return None
    return next(iter(result.summary.get("drilling", {}).get("suggested", ())), None)


def _record(window: Window, status: str) -> dict[str, Any]:
    anomaly = window.anomaly
    return {
        "name": window.name,
        "status": status,
        "easting": anomaly.peak[0],
        "northing": anomaly.peak[1],
        "amplitude": window.amplitude,
        "clarity": anomaly.clarity,
        "length": anomaly.length,
        "marks": window.marks,
        "folder": None,
        "report": None,
    }


def survey_outcome(
    study: Study, survey: Survey, fits: Sequence[Fitted], left: Sequence[Window], is_kept: bool
) -> Outcome:
    """`left` are the anomalies beyond the limit. The targets' own results are linked to if they are kept."""
    records = [fit.record | ({} if is_kept else {"folder": None, "report": None}) for fit in fits]
    records += [_record(window, "not fitted") for window in left]
    targets = [target for fit in fits for target in fit.targets]
    shared = (notice for fit in fits for notice in fit.warnings if notice.code in _SHARED)
    writers = {"targets.csv": targets_table, "targets.geojson": targets_geojson}
    files = {name: partial(write, targets, records, survey) for name, write in writers.items()}
    summary = {
        "targets": targets,
        "anomalies": records,
        "converged": not any(record["status"] in _UNFINISHED for record in records),
    }
    return Outcome(study, summary, [*_notices(records), *dict.fromkeys(shared)], files=dict(files))


def _notices(records: Sequence[dict[str, Any]]) -> list[Notice]:
    notices = []
    failed, unsettled, left = (
        [record for record in records if record["status"] == status]
        for status in ("failed", "not converged", "not fitted")
    )
    if failed:
        message = (
            f"{_named(failed)} failed, and the others stand. {failed[0]['name']}: {failed[0]['message']}"
        )
        notices.append(Notice("failed-targets", message))
    if unsettled:
        message = (
            f"Sampling did not converge for {_named(unsettled)}, so those ranges may be too narrow. Before "
            "drilling there, raise max_evaluations under [fit] in the target's own study.toml, and run that file."
        )
        notices.append(Notice("unsettled-targets", message))
    if left:
        message = (
            f"The limit left out {len(left)} of the {len(records)} anomalies, the weakest. To fit them, run again "
            "into the same folder with a higher --most; the targets already fitted are kept."
        )
        notices.append(Notice("more-anomalies", message))
    return notices


def _named(records: Sequence[dict[str, Any]]) -> str:
    more = [f"{len(records) - _MOST_NAMED} more"] * (len(records) > _MOST_NAMED)
    return listed([*(record["name"] for record in records[:_MOST_NAMED]), *more])
