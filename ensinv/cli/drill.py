"""`ensinv drill`."""

from pathlib import Path
from typing import Annotated, Any

from ensinv.cli.options import (
    ResultFolder,
    Running,
    argument,
    option,
    out_option,
    shared_flags,
    without_unset,
)
from ensinv.cli.terminal import say, show_result, showing_progress


def _limit(text: str, metavar: str, *names: str, default: str = "") -> Any:
    return option(text, metavar, *names, group="Suggesting holes", default=default)


def _reading(text: str, metavar: str, *names: str, default: str = "") -> Any:
    return option(text, metavar, *names, group="Reading holes", default=default)


@shared_flags
def drill(
    result: ResultFolder,
    tables: Annotated[
        list[Path] | None,
        argument(
            "Collars (hole, easting, northing, azimuth, dip, length and, once drilled, result and entry), "
            "downhole surveys (hole, depth, azimuth, dip) and intervals (hole, from, to), in any order.",
            "[TABLES]...",
        ),
    ] = None,
    out: Annotated[Path | None, out_option("RESULT itself")] = None,
    forget: Annotated[bool, option("Drop the result's earlier holes and limits.", None, "--forget")] = False,
    holes: Annotated[
        list[Path] | None,
        _reading("The same as TABLES.", "FILE", "--holes", "--collars", "--surveys", "--intervals"),
    ] = None,
    ore: Annotated[
        str | None, _reading('Which intervals are the body, such as "lith = MAG, BIF" or "Fe > 30".', "TEST")
    ] = None,
    host_density: Annotated[
        float | None, _reading("Taken off logged densities.", "KG/M3", default="that logged outside the ore")
    ] = None,
    tolerance: Annotated[
        float | None, _reading("How far to the side of its stated path a hole may be.", "METRES", default="0")
    ] = None,
    suggest: Annotated[int | None, _limit("How many holes to suggest.", "N", default="1")] = None,
    plunge: Annotated[
        tuple[float, float] | None,
        _limit("Flattest and steepest, in degrees below level.", "LOW HIGH", default="45 90"),
    ] = None,
    max_length: Annotated[
        float | None, _limit("The longest hole.", "METRES", default="from the bodies")
    ] = None,
    area: Annotated[
        tuple[float, float, float, float] | None,
        _limit("Where collars may stand, in the survey's coordinates.", "WEST EAST SOUTH NORTH"),
    ] = None,
    cost_per_metre: Annotated[
        float | None, _limit("Gives the expected cost.", "COST", "--cost-per-metre", "--cost-per-meter")
    ] = None,
    body: Annotated[str | None, _limit("Count only hits on the body of this name.", "NAME")] = None,
    narrow: Annotated[
        str | None, _limit("The quantity to learn most about.", "QUANTITY", default="tonnage or volume")
    ] = None,
    stations: Annotated[int | None, _limit("How many extra stations to place.", "N", default="4")] = None,
    *,
    running: Running,
) -> None:
    """Test and suggest holes on a result. Drilled holes update it.

    Example: ensinv drill line-result collar.csv assay.csv --ore "Fe > 30"
    """
    from ensinv.api import holes as api

    keys = {
        "ore": ore,
        "host_density": host_density,
        "tolerance": tolerance,
        "suggest": suggest,
        "plunge": plunge,
        "max_length": max_length,
        "area": area,
        "cost_per_metre": cost_per_metre,
        "body": body,
        "narrow": narrow,
        "stations": stations,
    }
    accounts: list[str] = []
    with showing_progress() as progress:
        drilled = api.drill(
            result,
            [*(tables or ()), *(holes or ())],
            out or result,
            forget=forget,
            seed=running.seed,
            report=not running.no_report,
            jobs=running.jobs or 1,
            scheduler=running.scheduler,
            # How the tables were read must outlast the spinner.
            progress=lambda text: accounts.append(text) if isinstance(text, api.Account) else progress(text),
            **without_unset(keys),
        )
    for account in accounts:
        say(account, "dim")
    show_result(drilled, out or result)
