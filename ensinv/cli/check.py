"""`ensinv check`: how a file is read."""

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ensinv.cli.options import DataFile, shared_flags
from ensinv.cli.terminal import console, say

if TYPE_CHECKING:
    from ensinv.survey import Survey

_WIDTH = 56


@shared_flags
def check(
    file: DataFile,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for a script.")] = False,
    *,
    data: dict[str, Any],
) -> None:
    """Show how a file is read, before you rely on it.

    Example: ensinv check survey.csv --crs EPSG:32754 --date 1990-07-01
    """
    from ensinv.survey import read_survey

    survey = read_survey(file, **data)
    if as_json:
        typer.echo(json.dumps(_facts(survey), indent=1))
        return
    say(f"{file.name}: {survey.file_format}\n", "bold")
    for name, text in _overview(survey):
        say(f"  {name:<15}{text}")
    say("")
    for line in _sketch(survey, " ▁▂▃▄▅▆▇█" if "utf" in console().encoding else " ___====#"):
        say(f"  {line}")
    say("")
    for note in survey.notes:
        if not note.startswith("Columns:"):  # the overview shows them
            say(note, "yellow" if note.startswith(("Assumed", "Dropped", "Skipped")) else "")
    for warning in survey.warnings:
        say(f"Warning: {warning.message}", "bold yellow")


def _facts(survey: "Survey") -> dict[str, Any]:
    places = {"distance": survey.distance, "elevation": survey.upward, "sigma": survey.sigma}
    places |= {"easting": survey.easting, "northing": survey.northing, "ground": survey.ground}
    return {
        "stations": len(survey),
        "field": survey.field,
        "unit": survey.unit,
        "columns": survey.columns,
        "min": float(survey.values.min()),
        "max": float(survey.values.max()),
        "mean": float(survey.values.mean()),
        "file_unit": survey.file_unit,
        "format": survey.file_format,
        "layout": "profile" if survey.is_profile else "map",
        "ranges": {name: [part.min(), part.max()] for name, part in places.items() if part is not None},
        "datum": survey.datum,
        "azimuth": survey.azimuth if survey.is_profile else None,
        "inclination": survey.inclination,
        "declination": survey.declination,
        "intensity": survey.intensity,
        "reference_field": survey.reference_field,
        "depths_below": survey.depth_reference,
        "sensor_height": survey.sensor_height,
        "sensor_separation": survey.sensor_separation,
        "component": (survey.component or "zz") if survey.field == "gradient" else survey.component,
        "crs": survey.map_crs or survey.crs,
        "length_unit": survey.length_unit,
        "notes": survey.notes,
        "warnings": [vars(notice) for notice in survey.warnings],
    }


def _field(survey: "Survey") -> str:
    if survey.sensor_separation:
        read = "downward" if survey.component else "total"
        return f"vertical gradient of the {read} magnetic field, between sensors {survey.sensor_separation:g} m apart"
    if survey.component:
        return f"gravity gradient {survey.component} (x east, y north, z down)"
    kinds = {
        "gravity": "gravity",
        "magnetic": "total magnetic field",
        "gradient": "vertical gravity gradient",
    }
    return kinds[survey.field]


def _overview(survey: "Survey") -> list[tuple[str, str]]:
    from ensinv.report.places import depth_origin
    from ensinv.survey.coordinates import crs_name
    from ensinv.survey.model import is_oriented

    def row(role: str, part: Any, unit: str, digits: int = 8) -> tuple[str, str]:
        low, high = (f"{end:,.{digits}g}" for end in (part.min(), part.max()))
        span = f"{low if low == high else f'{low} to {high}'} {unit}"
        return role.capitalize(), span + (
            f"   from '{survey.columns[role]}'" if role in survey.columns else ""
        )

    layout = f"on a profile toward {round(survey.azimuth, 1) % 360:g}°" if survey.is_profile else "on a map"
    if survey.is_profile and not is_oriented(survey):
        layout = "on a profile, taken to run east; if not, give --azimuth"
    rows = [("Stations", f"{len(survey):,} {layout}"), ("Field", _field(survey))]
    rows.append(row("value", survey.values, survey.unit, 7))
    rows.append(
        ("Sigma", "not given") if survey.sigma is None else row("sigma", survey.sigma, survey.unit, 3)
    )
    if survey.distance is not None:
        rows.append(row("distance", survey.distance, "m", 7))
    for name, part in survey.to_user(survey.easting, survey.northing).items():
        if (role := name.partition("_")[0]) in survey.columns:
            rows.append(row(role, part, "degrees" if survey.crs else survey.length_unit))
    if survey.map_crs:
        rows.append(("CRS", crs_name(survey.map_crs)))
    rows.append(row("elevation", survey.upward, "m", 6))
    if survey.ground is not None and survey.has_elevations:
        rows.append(row("ground", survey.ground, "m", 6))
    rows.append(("Depths from", depth_origin(survey)))
    earth = [(survey.inclination, "inclination {:g}°"), (survey.declination, "declination {:g}°")]
    if known := [
        form.format(part) for part, form in [*earth, (survey.intensity, "{:,g} nT")] if part is not None
    ]:
        dated = f"   on {survey.reference_field['date']}" if survey.reference_field else ""
        rows.append(("Earth's field", ", ".join(known) + dated))
    return rows


def _sketch(survey: "Survey", bars: str) -> list[str]:
    """A profile as bars, or a map as shades with north up."""
    import numpy as np

    def binned(places: Any, count: int) -> Any:
        return np.rint((places - places.min()) / (np.ptp(places) or 1) * (count - 1)).astype(int)

    share = (survey.values - survey.values.min()) / np.ptp(survey.values)
    if survey.distance is not None:
        places = np.linspace(survey.distance[0], survey.distance[-1], _WIDTH)
        height = np.array(np.interp(places, survey.distance, share))
        # A narrow peak must not fall between bars.
        extreme = np.argmax(np.abs(share - np.median(share)))
        height[binned(survey.distance, _WIDTH)[extreme]] = share[extreme]
        eighths = 1 + np.rint(height * 39).astype(int)
        lines = ["".join(bars[n] for n in np.clip(eighths - 8 * level, 0, 8)) for level in range(4, -1, -1)]
        first, last = (f"{end:,.6g} m" for end in survey.distance[[0, -1]])
        return [*lines, first + last.rjust(_WIDTH - len(first))]
    aspect = np.clip(np.ptp(survey.northing) / (np.ptp(survey.easting) or 1), 0.1, 4)
    rows = int(np.clip(np.sqrt(len(survey) * aspect), 2, min(14, 2 + _WIDTH * aspect / 2)))
    across = int(np.clip(rows / aspect, 2, _WIDTH / 2))
    cells = binned(-survey.northing, rows) * across + binned(survey.easting, across)
    counts = np.bincount(cells, minlength=rows * across)
    mean = np.bincount(cells, share, rows * across)[counts > 0] / counts[counts > 0]
    shades = np.full(rows * across, "  ")
    shades[counts > 0] = np.array(["..", "::", "--", "++", "**", "##", "@@"])[binned(mean, 7)]
    return [*map("".join, shades.reshape(rows, across)), "North is up; . is lowest and @ highest."]
