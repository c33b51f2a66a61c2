"""A batch's one page: depth along strike, and a link to every report."""

from dataclasses import dataclass
from urllib.parse import quote

import numpy as np
from matplotlib.axes import Axes

from ensinv.arrays import Array
from ensinv.report.blocks import Picture, Section
from ensinv.report.brief import Brief, KeyFigure
from ensinv.report.contents import Contents
from ensinv.report.estimate import Estimate
from ensinv.report.figures import BLUE, MUTED, ORANGE, literal, new_figure, picture, style
from ensinv.report.page import page
from ensinv.report.trust import Trust, trust_by_codes
from ensinv.study.batch.rows import Row, Source
from ensinv.study.batch.running import OVERVIEW_MARK
from ensinv.survey.coordinates import project, unproject
from ensinv.version import __version__

_MOST_LABELS = 30


@dataclass(frozen=True)
class _Plan:
    """Each row's ends, and each source's place and its distance along the strike, in one frame."""

    ends: list[Array]
    places: Array
    along: Array
    azimuth: float


def overview(rows: list[Row], title: str) -> str:
    found = [row for row in rows if row.sources]
    contents = Contents()
    if found:
        plan = _plan(found)
        with style():
            in_plan = [Section("In plan", [_map(found, plan)], is_open=True)] if plan else []
            contents = Contents(_depths(found, plan), sections=in_plan)
    troubles = {
        "failed; the table gives each reason": sum(row.status == "failed" for row in rows),
        "did not converge, so those intervals may be too narrow": sum(
            row.status == "not converged" for row in rows
        ),
        "came with warnings; read them in the reports": sum(
            bool(row.numbers.get("warnings")) for row in rows
        ),
    }
    return page(
        title,
        _brief(rows),
        [f"{count} of {len(rows)} {words}." for words, count in troubles.items() if count],
        contents,
        "overview.html",
        rows=[_cells(row) for row in rows],
        footer=f"{OVERVIEW_MARK}, version {__version__}. batch.csv beside this page has every number.",
    )


def _brief(rows: list[Row]) -> Brief:
    done = sum(row.status == "done" for row in rows)
    figures = [KeyFigure("Done", f"{done} of {len(rows)}")]
    usable = [row for row in rows if not ((trust := _trust(row)) and trust.stops)]
    depths = [(_depth(source), row.name) for row in usable for source in row.sources]
    depths.sort(key=lambda pair: pair[0].middle)
    if len(depths) > 1:
        figures += [KeyFigure.of("Shallowest", *depths[0]), KeyFigure.of("Deepest", *depths[-1])]
    trust = Trust("care", "each item's own report says how far to trust it.")
    return Brief(f"A batch of {len(rows)}, each solved on its own.", figures, trust)


def _cells(row: Row) -> dict[str, str | list[str]]:
    return {
        "name": row.name,
        "link": f"{quote(row.name)}/report.html" if row.has_report else "",
        "status": row.status,
        "model": row.numbers.get("model", ""),
        "depths": [str(_depth(source)) for source in row.sources],
        "remarks": row.message or str(_trust(row) or ""),
    }


def _trust(row: Row) -> Trust | None:
    codes = row.numbers.get("warnings", "").split()
    return trust_by_codes(codes + ["convergence"] * (row.status == "not converged"))


def _depth(source: Source) -> Estimate:
    return Estimate("depth", "m", source.depth, source.low, source.high)


def _plan(rows: list[Row]) -> _Plan | None:
    """None unless the surveys lie at different places on one map. Strike is the line through the sources."""
    mapped = all(row.ends is not None and all(source.place for source in row.sources) for row in rows)
    if not mapped or len({row.crs is None for row in rows}) > 1:
        return None

    def common(row: Row, points: Array) -> Array:
        if row.crs is None or rows[0].crs is None or row.crs == rows[0].crs:
            return points
        return np.column_stack(project(rows[0].crs, *unproject(row.crs, *points.T)))

    ends = [common(row, np.asarray(row.ends)) for row in rows]
    if np.ptp([pair.mean(axis=0) for pair in ends], axis=0).max() < 0.01 * np.ptp(ends[0], axis=0).max():
        return None
    places = [common(row, np.array([source.place for source in row.sources])) for row in rows]
    middles = np.array([group.mean(axis=0) for group in places])
    strike = np.linalg.svd(middles - middles.mean(axis=0), full_matrices=False)[2][0]
    strike *= np.sign(strike[np.argmax(np.abs(strike))])
    along = np.vstack(places) @ strike
    return _Plan(ends, np.vstack(places), along - along.min(), float(np.degrees(np.arctan2(*strike)) % 360))


def _depths(rows: list[Row], plan: _Plan | None) -> Picture:
    owners = np.array([number for number, row in enumerate(rows) for _ in row.sources])
    depth, low, high = np.array(
        [(s.depth, s.low, s.high) for row in rows for s in row.sources], dtype=float
    ).T
    along = plan.along if plan else owners
    doubtful = np.array([row.status != "done" or bool(row.numbers["warnings"]) for row in rows])[owners]
    figure = new_figure(4.2, 7.0)
    axes = figure.subplots()
    for chosen, colour, face in ((~doubtful, BLUE, BLUE), (doubtful, ORANGE, "white")):
        axes.vlines(along[chosen], low[chosen], high[chosen], color=colour, lw=1.5)
        axes.plot(along[chosen], depth[chosen], "o", color=colour, mfc=face, ms=5)
    axes.set(ylabel="Depth (m)", ylim=(axes.get_ylim()[1], min(0, axes.get_ylim()[0])))
    axes.grid(axis="y", alpha=0.3)
    if plan:
        axes.set_xlabel(f"Distance along strike, toward {round(plan.azimuth) % 360:03d}° (m)")
    _label(axes, rows, along[np.searchsorted(owners, range(len(rows)))], above=plan is not None)
    return picture(
        figure,
        "Each body's depth below its own survey's datum, with its 90 % interval: to its top or, for a named round "
        "shape or a depth scan, its centre. Open orange points have warnings or did not converge.",
    )


def _label(axes: Axes, rows: list[Row], along: Array, above: bool) -> None:
    """Name as many rows as fit."""
    chosen: list[int] = []
    for number in np.argsort(along):
        if not chosen or along[number] - along[chosen[-1]] >= np.ptp(along) / _MOST_LABELS:
            chosen.append(number)
    one_survey = len({row.source for row in rows}) == 1
    names = [(rows[number].line if one_survey else None) or rows[number].name for number in chosen]
    names = [literal(name if len(name) <= 24 else f"{name[:11]}…{name[-12:]}") for name in names]
    target = axes.secondary_xaxis("top") if above else axes
    target.set_xticks(
        along[chosen], names, rotation=90 * (len(names) * max(map(len, names)) > 90), fontsize=8
    )


def _map(rows: list[Row], plan: _Plan) -> Picture:
    figure = new_figure(4.8)
    axes = figure.subplots()
    for row, (first, last) in zip(rows, plan.ends, strict=True):
        outline = (
            [first, last]
            if row.is_profile
            else [first, (last[0], first[1]), last, (first[0], last[1]), first]
        )
        axes.plot(*np.transpose(outline), color=MUTED, lw=0.7)
    depths = [source.depth for row in rows for source in row.sources]
    points = axes.scatter(plan.places[:, 0], plan.places[:, 1], c=depths, cmap="viridis_r", s=45, zorder=3)
    figure.colorbar(points, label="Depth (m)").ax.invert_yaxis()
    axes.set(xlabel="Easting (m)", ylabel="Northing (m)")
    axes.set_aspect("equal", adjustable="datalim")
    return picture(figure, "The same bodies in plan, on their surveys.")
