"""A study of a whole survey. Each anomaly is one item of a batch, and its result stays in a folder of its own."""

import itertools
import tempfile
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import numpy as np

from ensinv.messages import InputError
from ensinv.study.batch.items import Item
from ensinv.study.batch.rows import Row
from ensinv.study.batch.running import run_items
from ensinv.study.irregular.beliefs import beliefs_of
from ensinv.study.irregular.setup import LocalFrame
from ensinv.study.result import stored
from ensinv.study.result.changes import provenance_in
from ensinv.study.result.folder import load, replace_file
from ensinv.study.result.outcome import Context, Outcome
from ensinv.study.tables.bodies import Body, Fit
from ensinv.study.tables.study import Study
from ensinv.study.tables.targets import Targets
from ensinv.study.targets.detection import find_anomalies
from ensinv.study.targets.outcome import gathered, survey_outcome
from ensinv.study.targets.windows import Window, ranked_windows, study_of
from ensinv.survey.model import Survey

_FEWEST_STATIONS = 100
_MARK = b"Each folder here is the ensinv result of one target. Drill it, export it or open its report.html.\n"


def solve(study: Study, surveys: tuple[Survey, ...], context: Context) -> Outcome:
    survey, table = surveys[0], study.targets or Targets()
    _check(study, survey, table)
    study = study.changed(fit=_with_local_regional(study.fit or Fit()))
    context.progress("Finding the anomalies")
    separation = find_anomalies(survey, table.threshold, context.progress)
    windows = ranked_windows(separation)
    chosen, title = windows[: table.most], study.title or (study.data.file or Path("the survey")).name
    items = [Item(each.name, title, partial(study_of, each, separation, study, title)) for each in chosen]
    count = itertools.count(1)

    def finished(row: Row) -> None:
        context.progress(f"{next(count)} of {len(items)}: {row.name}, {'kept' if row.kept else row.status}")

    with nullcontext(context.folder) if context.folder else tempfile.TemporaryDirectory() as parent:
        out, rows = Path(parent, stored.TARGET_RESULTS), []
        if items:
            context.progress(f"Fitting {len(items)} of the {len(windows)} found")
            _check_holes_stay(chosen, out)
            replace_file(out / stored.TARGET_MARK, _MARK)
            rows = run_items(items, out, context.workers, context.draw, finished)
        fits = [gathered(window, row, out, windows) for window, row in zip(chosen, rows, strict=True)]
    return survey_outcome(study, survey, fits, windows[table.most :], context.folder is not None)


def _with_local_regional(fit: Fit) -> Fit:
    """A whole survey's regional bends within a window, and a plane would leave that bend to a false deep body."""
    return fit if "regional" in fit.model_fields_set else fit.changed(regional="quadratic")


def _check(study: Study, survey: Survey, table: Targets) -> None:
    """Refuse at once what would fail for every target."""
    if survey.is_profile:
        raise InputError(
            "Targets are sought on a map, and these stations lie along one line. Use ensinv fit."
        )
    if len(survey) < _FEWEST_STATIONS:
        raise InputError(f"{len(survey)} stations are too few to search for targets. Use ensinv fit.")
    drill = study.drill
    if study.hole or (drill and (drill.holes or drill.body or drill.area)):
        raise InputError(
            "Holes, and a body or area to drill, belong to one target. Leave them out, then give them to its own "
            f"result, as in: ensinv drill RESULT/{stored.TARGET_RESULTS}/target_01 collars.csv"
        )
    if study.fit and not study.fit.mcmc:
        raise InputError("Targets need sampling; remove mcmc = false.")
    if study.fit and study.fit.regional == "none":
        raise InputError('Each target needs a local regional; remove regional = "none".')
    body = Body.checked({"kind": stored.IRREGULAR, **table.known})
    beliefs_of(study.changed(body=[body]), [survey], LocalFrame.of(survey))


def _check_holes_stay(windows: list[Window], out: Path) -> None:
    """A batch carries a folder's holes into its next result, and other data may give that folder another anomaly."""
    for window in windows:
        if not stored.added_holes(provenance_in(out / window.name)):
            continue
        bounds = load(out / window.name).study.body[0].bounds
        earlier = np.array([np.mean(bounds[axis]) for axis in ("easting", "northing")])
        if window.anomaly.beyond(earlier) > 1:
            raise InputError(
                f"{out / window.name} has holes of yours, and its name now goes to an anomaly elsewhere. "
                "Give -o another folder."
            )
