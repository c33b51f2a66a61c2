"""Voxels under scattered stations on hills: `python -m studies.benchmarks.voxels_draped [PART...]`.

The parts are accuracy, simpeg, level, growth and refusal. Times are the processor's, on one thread.
"""

import re
import sys
import tempfile
import time
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

import ensinv
from ensinv.physics.voxels.operators import Geometry
from ensinv.physics.voxels.prisms import field_terms
from studies.benchmarks.voxels_cases import overlap
from studies.benchmarks.voxels_hills import BODIES, CELL, CONTRAST, EARTH, RELIEF, Hills, hills
from studies.benchmarks.voxels_solve import ours, simpeg
from studies.common import table

LARGE = Hills(100, 30, 25_000)
UNSEEN_SEEDS = range(100, 104)  # never tune the solver on these


def accuracy(_):
    """Against the exact matrix, for stations on the ground, where the kernels are sharpest."""
    case, random = Hills(40, 20, 0), np.random.default_rng(0)
    mesh, (east, north) = case.mesh, random.uniform(0, 1000, (2, 200))
    stations = east, north, hills(east, north) + 1
    active = mesh.centres[2][:, None, None] < hills(mesh.centres[0], mesh.centres[1][:, None])
    models, rows = (case.truth[active], random.random(active.sum())), []
    for name, field, separation in [(field, field, None) for field in CONTRAST] + [
        ("gradiometer", "magnetic", 1)
    ]:
        geometry = Geometry(mesh, active, stations, field_terms(field, EARTH), separation, "fft")
        fast, exact = geometry.operator(), np.array(list(geometry.rows()))
        errors = [np.abs(fast.forward(m) - exact @ m).max() / np.abs(exact @ m).max() for m in models]
        matrix = np.array([fast.adjoint(row) for row in np.eye(len(east))])
        errors.append((np.abs(matrix - exact).max(axis=0) / np.abs(exact).max(axis=0)).max())
        rows.append([name, *(f"{error:.0e}" for error in errors)])
    table(
        "Worst error, as a share of the peak", ["Reading", "Two blocks", "Random rock", "Any one cell"], rows
    )


def beside_simpeg(folder):
    rows, drawn = [], [(name, 0) for name in BODIES] + [("random", seed) for seed in UNSEEN_SEEDS]
    for field, (bodies, seed) in product(("gravity", "magnetic"), drawn):
        case = Hills(40, 20, 2500, field, bodies=bodies, seed=seed)
        result, seconds, megabytes = ours(case.write(folder), folder / "out")
        model, truth = result.model[case.name].values, case.truth
        np.save(folder / "active.npy", np.isfinite(model))
        peer_chi2, peer_seconds, peer_megabytes = simpeg(
            folder / "map.csv", folder / "peer.npy", field, folder / "active.npy", RELIEF
        )
        scores = [overlap(found, truth, CONTRAST[field]) for found in (model, np.load(folder / "peer.npy"))]
        rows.append(
            [
                f"{bodies}, seed {seed}, {field}",
                *(f"{score:.3f}" for score in scores),
                f"{result.summary['voxels']['chi2_per_datum']:.2f}, {peer_chi2:.2f}",
                f"{seconds:.2f} s, {peer_seconds / seconds:.0f}×",
                f"{megabytes:.0f} MB, {megabytes / peer_megabytes:.2f}",
            ]
        )
    header = [
        "Case",
        "Overlap",
        "SimPEG's",
        "χ²/N of each",
        "Solving, faster by",
        "Memory, share of SimPEG's",
    ]
    table("40 × 40 × 20 cells under 2,500 draped stations", header, rows)


def measured(case, folder):
    """A row of the tables below, and the seconds in it."""
    result, seconds, megabytes = ours(case.write(folder), folder / "out")
    score = overlap(result.model[case.name].values, case.truth, CONTRAST[case.field])
    row = [
        case.field,
        result.facts["operator"],
        f"{case.truth.size:,}",
        f"{len(result.survey):,}",
        f"{seconds:.1f}",
    ]
    row += [f"{megabytes:.0f}", f"{result.facts['memory'] / 1e6:.0f}"]
    return [*row, f"{result.summary['voxels']['chi2_per_datum']:.2f}", f"{score:.2f}"], seconds


HEADER = [
    "Field",
    "Operator",
    "Cells",
    "Stations",
    "Solving (s)",
    "Memory (MB)",
    "Estimate",
    "χ²/N",
    "Overlap",
]


def beside_a_level_grid(folder):
    rows = []
    for field in ("gravity", "magnetic"):
        pair = [measured(replace(LARGE, field=field, level=level), folder) for level in (True, False)]
        rows += [[*row, f"{seconds / pair[0][1]:.1f}×"] for row, seconds in pair]
    table("Draped stations beside a level grid", [*HEADER, "Times the level grid"], rows)


def growth(folder):
    cases = [replace(LARGE, across=across, stations=round(2.5 * across**2)) for across in (100, 173, 316)]
    table("Growth", HEADER, [measured(case, folder)[0] for case in cases])


def refusal(folder):
    """Cells of 2 m are refused. The size that is named is then run, and its memory set beside the limit."""
    rows = []
    for case, limit in ((LARGE, 0.6), (replace(LARGE, field="magnetic", level=True), 0.5)):
        path = case.write(folder)
        text = f"{path.read_text()}\nmemory_limit = {limit}"
        path.write_text(text.replace(f"cell = {CELL}", "cell = 2"))
        began = time.process_time()
        try:
            ensinv.run(path)
        except ensinv.InputError as error:
            seconds, named = time.process_time() - began, re.search(r"cell = [\d.]+", str(error))[0]
        path.write_text(text.replace(f"cell = {CELL}", named))
        result, _, megabytes = ours(path, folder / "out")
        rows.append([result.facts["operator"], f"{seconds:.1f}", named, 1000 * limit, f"{megabytes:.0f}"])
    table("Refusals", ["Operator", "Seconds, with reading", "Names", "Limit (MB)", "Memory then (MB)"], rows)


PARTS = {
    "accuracy": accuracy,
    "simpeg": beside_simpeg,
    "level": beside_a_level_grid,
    "growth": growth,
    "refusal": refusal,
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as folder:
            PARTS[part](Path(folder))
