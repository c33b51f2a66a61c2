"""How a flag is declared, and the flags that several commands share."""

import functools
import inspect
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from ensinv.messages import InputError


def option(
    text: str,
    metavar: str | None = None,
    *names: str,
    group: str | None = None,
    default: str = "",
    **more: Any,
) -> Any:
    """A flag for `Annotated`. `metavar` names its value or unit, and `default` says in words what is assumed."""
    return typer.Option(
        *names, help=text, metavar=metavar, rich_help_panel=group, show_default=default or False, **more
    )


def argument(text: str, metavar: str) -> Any:
    return typer.Argument(help=text, metavar=metavar, show_default=False)


def out_option(default: str, text: str = "The result folder.", metavar: str = "FOLDER") -> Any:
    return option(text, metavar, "--out", "-o", default=default)


DataFile = Annotated[Path, argument("The survey's file.", "DATA")]
StudyFile = Annotated[Path, argument("A study file (.toml).", "STUDY")]
ResultFolder = Annotated[Path, argument("A result folder.", "RESULT")]
Out = Annotated[Path | None, out_option("named after the input")]

_READING, _PART, _PLACE = "Reading the data", "Choosing stations", "Coordinates and heights"
_EARTH, _RUNNING = "The Earth's field, for magnetic data", "Running"
_Text, _Number, _Texts = str | None, float | None, list[str] | None
_Pair, _Four = tuple[float, float] | None, tuple[float, float, float, float] | None


def _flag(kind: Any, group: str, metavar: str | None, text: str, *names: str, **more: Any) -> Any:
    return Annotated[kind, option(text, metavar, *names, group=group, **more)]


_DATA_FLAGS = {
    "field": _flag(_Texts, _READING, "NAME", "gravity, magnetic or gradient."),
    "unit": _flag(_Texts, _READING, "NAME", "Of the values: mGal, uGal, um/s2, m/s2, nT, nT/m, E or 1/s2."),
    "sigma": _flag(
        _Texts, _READING, "ERROR", "The readings' error, in their unit, or the column that holds it."
    ),
    "column": _flag(
        _Texts,
        _READING,
        "ROLE=NAME",
        "Name a column. Roles: value, sigma, distance, easting, northing, longitude, latitude, "
        "elevation, ground, clearance, depth, line.",
    ),
    "worksheet": _flag(_Texts, _READING, "NAME", "The sheet of a spreadsheet to read."),
    "component": _flag(
        _Texts,
        _READING,
        "AXES",
        "Of a gravity gradient: xx, xy, xz, yy, yz or zz; x is east, y north and z down.",
    ),
    "sensor_separation": _flag(
        _Number, _READING, "METRES", "Between the two sensors of a vertical magnetic gradiometer."
    ),
    "blanks": _flag(_Texts, _READING, "VALUE", "A value that marks a missing reading, or none."),
    "line": _flag(_Texts, _PART, "NAME", "Keep one line of the survey."),
    "window": _flag(
        _Pair, _PART, "FROM TO", "Keep the stations between two distances along a line, in metres."
    ),
    "profile": _flag(
        _Four, _PART, "E1 N1 E2 N2", "Cut a profile from a map, between two points in the file's coordinates."
    ),
    "box": _flag(_Four, _PART, "W E S N", "Keep the stations in this box, in the file's own coordinates."),
    "swath": _flag(_Number, _PART, "METRES", "Width of the strip of stations that --profile takes."),
    "length_unit": _flag(
        _Texts, _PLACE, "NAME", "Of the coordinates, if the file has none: m, km, cm, ft or ftUS."
    ),
    "crs": _flag(
        _Texts,
        _PLACE,
        "CODE",
        "Of the file's coordinates, such as EPSG:32754; or the projection for its longitudes and latitudes.",
    ),
    "azimuth": _flag(
        _Number, _PLACE, "DEGREES", "Of a profile without map coordinates, clockwise from north."
    ),
    "sensor_height": _flag(list[float] | None, _PLACE, "METRES", "Of the sensor above the ground."),
    "datum": _flag(_Number, _PLACE, "METRES", "The elevation that depths are measured below."),
    "date": _flag(_Text, _EARTH, "YYYY-MM-DD", "Of the survey. IGRF then gives the three below."),
    "inclination": _flag(_Number, _EARTH, "DEGREES", "Positive down."),
    "declination": _flag(_Number, _EARTH, "DEGREES", "East of north."),
    "intensity": _flag(_Number, _EARTH, "NANOTESLA", "From 22,000 to 67,000."),
}
_RUN_FLAGS = {
    "seed": _flag(int | None, _RUNNING, "N", "The same seed gives the same numbers.", min=0),
    "jobs": _flag(int | None, _RUNNING, "N", "Cores to use. It never changes the numbers.", min=1),
    "scheduler": _flag(_Text, _RUNNING, "ADDRESS", "Run on the dask cluster at this address."),
    "no_report": _flag(bool, _RUNNING, None, "Write the numbers only.", "--no-report"),
}


@dataclass(frozen=True)
class Running:
    """The flags --seed, --jobs, --scheduler and --no-report; None where not given."""

    seed: int | None = None
    jobs: int | None = None
    scheduler: str | None = None
    no_report: bool = False


class DataKeys(dict[str, Any]):
    """The `[data]` keys that flags gave. Of a repeated flag the last counts; `repeated` keeps them all.

    A repeated `--column` is listed there as `columns.<role>`.
    """

    repeated: dict[str, list[Any]]


def shared_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Expand a command's `data: dict` into the `[data]` flags, and its `running: Running` into the run flags.

    `data` receives the `[data]` keys that were given, without `file`.
    """
    own = inspect.signature(command).parameters
    groups = {name: flags for name, flags in (("data", _DATA_FLAGS), ("running", _RUN_FLAGS)) if name in own}
    parameters = [item.replace(kind=item.KEYWORD_ONLY) for name, item in own.items() if name not in groups]
    for flags in groups.values():
        for name, flag in flags.items():
            default = False if name == "no_report" else None
            parameters.append(
                inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=flag)
            )

    @functools.wraps(command)
    def expanded(**given: Any) -> None:
        taken = {group: {name: given.pop(name) for name in flags} for group, flags in groups.items()}
        if "data" in taken:
            given["data"] = _data_keys(taken["data"])
        if "running" in taken:
            given["running"] = Running(**taken["running"])
        command(**given)

    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {item.name: item.annotation for item in parameters}
    return expanded


def without_unset(table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value is not None}


def bounds_of(pairs: Iterable[str] = (), **flags: str | None) -> dict[str, float | tuple[float, ...]]:
    """Numbers and ranges by name, from pairs such as depth=5:50 and from the flags that were given."""
    bounds = {}
    for pair in pairs:
        name, _, text = pair.partition("=")
        bounds[name.strip().replace("-", "_")] = _bound(text, pair, "depth=12 or depth=5:50")
    for name, given in flags.items():
        if given:
            bounds[name] = _bound(given, f"--{name.replace('_', '-')} {given}", "12, or 5:50 with a colon")
    return bounds


def _bound(text: str, typed: str, example: str) -> float | tuple[float, ...]:
    try:
        low, *rest = (float(end) for end in text.split(":", 1))
    except ValueError:
        raise InputError(f"'{typed}' is not a number or a range; write it like {example}.") from None
    return (low, *rest) if rest else low


def _data_keys(flags: dict[str, Any]) -> DataKeys:
    columns: dict[str, list[str]] = {}
    for pair in flags.pop("column") or ():
        role, equals, name = pair.partition("=")
        if not equals:
            raise InputError(f"--column takes ROLE=NAME, such as --column value={pair}.")
        columns.setdefault(role.strip(), []).append(name)
    blanks = flags.pop("blanks")
    flags["sigma"] = [_number_or_name(sigma) for sigma in flags["sigma"] or ()]
    lists = {key: value for key, value in flags.items() if isinstance(value, list)}
    keys = DataKeys(without_unset(flags | {key: each[-1] if each else None for key, each in lists.items()}))
    if blanks:
        keys["blanks"] = [blank for blank in blanks if blank.lower() != "none"]
    if columns:
        keys["columns"] = {role: names[-1] for role, names in columns.items()}
    lists |= {f"columns.{role}": names for role, names in columns.items()}
    keys.repeated = {key: each for key, each in lists.items() if len(each) > 1}
    return keys


def _number_or_name(text: str) -> float | str:
    with suppress(ValueError):
        return float(text)
    return text
