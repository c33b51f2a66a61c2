"""A study's mesh: read or chosen, and checked against the memory limit before anything is built on it."""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from ensinv.arrays import Array
from ensinv.messages import InputError, Notice, rounded
from ensinv.physics.voxels.mesh import Mesh, Points, cell_counts
from ensinv.physics.voxels.operators import MOST_GRAM_STATIONS, choose_layout
from ensinv.study.tables.voxels import Voxels
from ensinv.study.voxels.coordinates import read_user_mesh, working_region
from ensinv.study.voxels.ground import sensor_points
from ensinv.study.voxels.readings import sensors_of
from ensinv.survey.model import Survey

GIGABYTE = 1e9
BYTES_AT_REST = 0.3e9  # Python and its libraries
BYTES_PER_CELL = 150  # the solver's vectors and the exported files
BYTES_PER_STATION = 3000  # the solver's past steps, and its largest preconditioner
CELLS_ACROSS = 40  # that a chosen mesh aims at, if the stations are no closer
COMFORTABLE_CELLS = 300_000
COMFORTABLE_BYTES = 0.8e9
COMFORTABLE_BYTES_PER_STATION = 20e3  # a large draped survey needs memory whatever its cells
MOST_CELLS_ALONG = 1e6  # beyond, too many even to list their edges
HOPELESS = 10  # times the limit: if the cells alone need this much, no operator is planned for them
FEWEST_CELLS = 10_000  # a chosen mesh is not made coarser than this for speed alone

Cell = float | tuple[float, float, float]


def resolve_mesh(voxels: Voxels, survey: Survey, ground: Points) -> tuple[Voxels, Mesh, list[Notice]]:
    """The settings with `region` and `cell` filled in, their mesh, and any doubt about its file."""
    notices: list[Notice] = []
    if voxels.region is not None:
        voxels = voxels.changed(region=working_region(voxels.region, survey))
    highest = float(ground[2].max())
    if voxels.mesh is not None:
        mesh, notices = read_user_mesh(voxels.mesh, survey)
        needed = memory_needed(mesh, voxels, survey, highest)
    else:
        if survey.is_profile and voxels.region is None:
            raise InputError(
                "These stations lie on one line, and voxels need a map. Use `ensinv fit` or "
                "`ensinv depth-scan` on a profile, or give a region to invert it all the same."
            )
        if voxels.cell is None:
            voxels = voxels.changed(cell=_choose_cell(voxels, survey, ground))
        assert voxels.cell is not None
        region = voxels.region or _choose_region(survey, ground, voxels.cell)
        needed = _regular_memory(region, voxels.cell, voxels, survey, highest)
    if needed > voxels.memory_limit * GIGABYTE:
        raise InputError(
            _refusal(voxels, mesh.region if voxels.mesh else voxels.region, needed, survey, ground)
        )
    if voxels.mesh is None:
        voxels, mesh = voxels.changed(region=region), Mesh.regular(region, voxels.cell or 0)
    _check_overlap(mesh, survey)
    return voxels, mesh, notices


def memory_needed(mesh: Mesh, voxels: Voxels, survey: Survey, highest_ground: float) -> float:
    """An upper estimate, in bytes, of the peak memory of one process."""
    cells, stations, sensors = math.prod(mesh.shape), len(survey), sensors_of(voxels, survey)
    top = mesh.upward[np.searchsorted(mesh.centres[2], highest_ground)]
    layout = choose_layout(mesh, top, sensor_points(survey), cells, sensors, voxels.operator)
    if layout is not None:
        operator = len(sensors) * layout.memory + layout.workspace + BYTES_PER_STATION * stations
    else:
        gram = 48.0 * stations**2 if stations <= MOST_GRAM_STATIONS and len(sensors) == 1 else 0
        operator = 4.0 * len(sensors) * cells * stations + gram
    return BYTES_AT_REST + cells * (len(sensors) * BYTES_PER_CELL + voxels.members / 2) + operator


def _regular_memory(
    region: tuple, cell: Cell, voxels: Voxels, survey: Survey, highest_ground: float
) -> float:
    counts = cell_counts(region, cell)
    cells = math.prod(counts.tolist())
    if cells * BYTES_PER_CELL > HOPELESS * voxels.memory_limit * GIGABYTE:
        return cells * BYTES_PER_CELL
    if counts.max() > MOST_CELLS_ALONG:
        return cells * (BYTES_PER_CELL + 4.0 * len(survey))  # as for a full matrix
    return memory_needed(Mesh.regular(region, cell), voxels, survey, highest_ground)


def _coarser(
    voxels: Voxels, region: tuple | None, cells: Iterator[Cell], survey: Survey, ground: Points
) -> Iterator:
    """Each cell size with its number of cells and its memory, until one cell fills the region."""
    for cell in cells:
        box = region or _choose_region(survey, ground, cell)
        counts = cell_counts(box, cell)
        yield (
            cell,
            math.prod(counts.tolist()),
            _regular_memory(box, cell, voxels, survey, ground[2].max()),
        )
        if counts.max() <= 4:
            return


def _refusal(voxels: Voxels, region: tuple | None, needed: float, survey: Survey, ground: Points) -> str:
    limit = voxels.memory_limit
    sizes = _cell_sizes(survey, float(np.min(voxels.cell or 0)))
    options = _coarser(voxels, region, sizes, survey, ground)
    cell = next((cell for cell, _, memory in options if memory <= limit * GIGABYTE), None)
    cure = "Use fewer stations"
    if cell is not None:
        # In full: a rounded size would drift off a grid of stations, and need a larger operator.
        written = ", ".join(f"{size:.10g}" for size in np.atleast_1d(cell))
        written = f"[{written}]" if isinstance(cell, tuple) else written
        instead = ", as a region in place of the mesh file" * bool(voxels.mesh)
        cure = f"With cell = {written} it would fit{instead}. Use that"
    return (
        f"This mesh under {len(survey):,} stations needs about {rounded(needed / GIGABYTE)} GB of memory, and "
        f"the limit is {limit:g} GB. {cure}, or raise memory_limit (--memory-limit)."
    )


def _choose_cell(voxels: Voxels, survey: Survey, ground: Points) -> Cell:
    """The finest size that the stations warrant and that solves in seconds."""
    east, north = np.ptp(survey.easting), np.ptp(survey.northing)
    grid = _grid_spacing(survey)
    scattered_gap = 0.0 if grid else math.sqrt(east * north / len(survey))
    spacing = min(grid or (scattered_gap / 2 or math.inf,))
    if voxels.region is not None:
        east, north = np.diff(voxels.region)[[0, 2]]
    finest = min(spacing, max(east, north) / CELLS_ACROSS * 1.5)
    comfortable = max(COMFORTABLE_BYTES, COMFORTABLE_BYTES_PER_STATION * len(survey))
    for cell, cells, memory in _coarser(
        voxels, voxels.region, _cell_sizes(survey, 0.7 * finest), survey, ground
    ):
        # Cells finer than the gaps between scattered stations add little, so they must be cheap by any method.
        lavish = np.min(cell) < scattered_gap and BYTES_AT_REST + 4 * cells * len(survey) > COMFORTABLE_BYTES
        quick = cells <= FEWEST_CELLS or (cells <= COMFORTABLE_CELLS and memory <= comfortable and not lavish)
        if quick and memory <= voxels.memory_limit * GIGABYTE:
            return cell
    return cell


def _cell_sizes(survey: Survey, above: float) -> Iterator[Cell]:
    """Ever larger cells: fractions and multiples of a grid's spacing, which keep the FFT, or round numbers."""
    spacing = _grid_spacing(survey)
    if spacing is None:
        sizes = (
            float(f"{step}e{power}") for power in count(-3) for step in (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
        )
        yield from (size for size in sizes if size > above)
        return
    growing = (round(1.2**power) if power > 12 else power for power in count(1))
    for factor in (factor for part in ((1 / 8, 1 / 5, 1 / 4, 1 / 2), growing) for factor in part):
        east, north = (float(f"{factor * step:.10g}") for step in spacing)
        if min(east, north) > above:
            yield east if east == north else (east, north, min(east, north))


def _grid_spacing(survey: Survey) -> tuple[float, float] | None:
    """The spacing of stations on a grid along the axes; lines far apart get nearly square cells."""
    steps = []
    for along in (survey.easting, survey.northing):
        places = np.unique(np.round(along - along.min(), 6))
        if len(places) < 3 or len(places) > len(along) / 2:
            return None
        index = np.concatenate([[0], np.cumsum(np.round(np.diff(places) / np.diff(places).min()))])
        step = places[-1] / index[-1]
        if np.abs(places - index * step).max() > 0.01 * step or index[-1] > 10 * len(places):
            return None
        steps.append(step)
    east, north = (float(f"{step / round(step / min(steps)):.10g}") for step in steps)
    return east, north


def _choose_region(survey: Survey, ground: Points, cell: Cell) -> tuple[float, ...]:
    """A tenth wider than the survey on each side and half as deep as it is wide, with stations mid-cell."""
    sizes = np.broadcast_to(cell, 3)
    extent = math.sqrt(np.ptp(survey.easting) * np.ptp(survey.northing))
    region: list[Array] = []
    for along, size in zip((survey.easting, survey.northing), sizes[:2], strict=True):
        margin = math.ceil(0.1 * extent / size) + 0.5
        start = along.min() - margin * size
        region += [start, start + size * (math.ceil(np.ptp(along) / size - 1e-6) + 2 * margin)]
    nearby = (
        (region[0] <= ground[0])
        & (ground[0] <= region[1])
        & (region[2] <= ground[1])
        & (ground[1] <= region[3])
    )
    heights = ground[2][nearby] if nearby.any() else ground[2]
    # A cell boundary at the usual ground level, so that a few high spots do not shift every layer.
    level = np.median(heights)
    top = level + sizes[2] * round((heights.max() - level) / sizes[2])
    region += [top - sizes[2] * math.ceil((top - heights.min() + extent / 2) / sizes[2]), top]
    return tuple(float(f"{edge:.14g}") for edge in region)


def _check_overlap(mesh: Mesh, survey: Survey) -> None:
    for name, edges, along in (
        ("easting", mesh.easting, survey.easting),
        ("northing", mesh.northing, survey.northing),
    ):
        if along.min() > edges[-1] or along.max() < edges[0]:
            raise InputError(
                f"The mesh spans {name} {edges[0]:.10g} to {edges[-1]:.10g} m, but the stations {along.min():.10g} "
                f"to {along.max():.10g} m. Put it under the stations, or leave it out to have one chosen."
            )
