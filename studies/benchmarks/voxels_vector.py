"""A block magnetised 100° from the Earth's field, by our vector inversion and SimPEG's two.

None is told the size of the magnetisation. Each model is cut at half the size of its core, and the direction
and centre are those of the cells that are left. Times are the processor's, on one thread.
"""

import tempfile
from pathlib import Path

import numpy as np

import ensinv
from ensinv.inference.voxels.bodies import core_size
from ensinv.physics.voxels.prisms import field_direction
from ensinv.study.voxels.files import COMPONENTS
from studies.benchmarks.voxels_hills import CELL, EARTH, total_field
from studies.benchmarks.voxels_solve import ours, simpeg
from studies.common import table

REGION, SIZE, ANGLE, NOISE = [0, 750, 0, 750, -400, 0], 2.0, np.radians(100), 0.02
MESH = ensinv.Mesh.regular(REGION, CELL)
BLOCKS = [(325, 425, 300, 400, -150, -50), (275, 475, 300, 450, -225, -100), (325, 425, 300, 400, -250, -150)]
TRIALS = 12


def write_case(trial, folder):
    """The study's file, the block, and the direction of its magnetisation."""
    random, along, block = np.random.default_rng(trial), field_direction(EARTH), BLOCKS[trial % len(BLOCKS)]
    across = np.cross(along, random.normal(size=3))
    direction = np.cos(ANGLE) * along + np.sin(ANGLE) * across / np.linalg.norm(across)
    east, north = (axis.ravel() for axis in np.meshgrid(*MESH.centres[:2]))
    stations = east, north, np.full(len(east), 10.0)
    clean = total_field(block, SIZE * direction, stations)
    sigma = np.full(len(east), NOISE * np.abs(clean).max())
    rows, header = (
        np.column_stack([*stations, random.normal(clean, sigma), sigma]),
        "x,y,elevation,tmi_nt,sigma",
    )
    np.savetxt(folder / "map.csv", rows, "%.9g", ",", header=header, comments="")
    lines = [
        "[data]",
        'file = "map.csv"',
        "sensor_height = 10",
        *(f"{k} = {v}" for k, v in vars(EARTH).items()),
    ]
    lines += ["[voxels]", f"region = {REGION}", f"cell = {CELL}", 'magnetisation = "vector"']
    (folder / "study.toml").write_text("\n".join(lines))
    return folder / "study.toml", block, direction


def errors(vectors, block, direction):
    """Degrees from the true direction, and cells from the true centre."""
    size = np.linalg.norm(vectors, axis=0)
    cells = size >= core_size(size) / 2
    total = vectors[:, cells].sum(axis=1)
    places = [centres[index] for centres, index in zip(MESH.centres, np.nonzero(cells)[::-1], strict=True)]
    offset = np.average(places, axis=1, weights=size[cells]) - np.reshape(block, (3, 2)).mean(axis=1)
    return np.degrees(np.arccos(total @ direction / np.linalg.norm(total))), np.linalg.norm(offset) / CELL


def vectors_of(result):
    return np.array([result.model[name].values for name in COMPONENTS])


def beside_simpeg(trial, folder):
    study, block, direction = write_case(trial, folder)
    result, our_seconds, _ = ours(study, folder / "out")
    runs = {"Ours": (vectors_of(result), result.summary["voxels"]["chi2_per_datum"], our_seconds)}
    for kind in ("amplitude", "spherical"):
        chi2, seconds, _ = simpeg(folder / "map.csv", folder / "peer.npy", kind, folder / "active.npy", 0)
        runs[f"SimPEG's {kind}"] = np.load(folder / "peer.npy"), chi2, seconds
    return [
        [
            f"{-block[5]} to {-block[4]} m",
            name,
            *(f"{error:.1f}" for error in errors(vectors, block, direction)),
            f"{chi2:.2f}",
            f"{seconds:.1f}",
            f"{seconds / our_seconds:.0f}×",
        ]
        for name, (vectors, chi2, seconds) in runs.items()
    ]


def main():
    rows, found = [], []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.save(folder / "active.npy", np.ones(MESH.shape, bool))
        for trial in range(len(BLOCKS)):
            rows += beside_simpeg(trial, folder)
        header = ["Block's depth", "Inversion", "Degrees", "Cells", "χ²/N", "Solving (s)", "Times ours"]
        table("Errors in direction and centre", header, rows)
        for trial in range(TRIALS):
            study, block, direction = write_case(trial, folder)
            found.append(errors(vectors_of(ensinv.run(study, report=False)), block, direction))
    spread = [[label, *(f"{value:.1f}" for value in way(found, axis=0))] for label, way in _SUMMARIES.items()]
    table(f"Ours over {TRIALS} random directions", ["", "Degrees", "Cells"], spread)


_SUMMARIES = {"Median": np.median, "Worst": np.max}

if __name__ == "__main__":
    main()
