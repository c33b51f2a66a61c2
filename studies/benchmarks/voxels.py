"""Sparse voxels under a level grid, beside SimPEG and up to a million cells. It needs the `studies` extra.

Times are the processor's, on one thread.
"""

import os
import tempfile
from pathlib import Path

import numpy as np

import ensinv
from studies.benchmarks import voxels_cases as cases
from studies.benchmarks.voxels_solve import ours, simpeg
from studies.common import SHARED, table

REFERENCE = SHARED / "cases/two-blocks/survey.csv"


def write_study(survey, cell, folder):
    lines = [f"data = '{survey}'", "[voxels]", f"region = {list(cases.REGION)}", f"cell = {cell}"]
    (folder / "study.toml").write_text("\n".join([*lines, f"density = [0, {cases.DENSITY}]"]))
    return folder / "study.toml"


def with_imports(run, *arguments):
    """What `run` gives, and then the seconds of the whole process that it starts."""
    began = sum(os.times()[2:4])
    return *run(*arguments), sum(os.times()[2:4]) - began


def beside_simpeg(folder):
    rows = []
    for name, boxes in cases.BOXES.items():
        survey, truth = folder / f"{name}.csv", cases.inside(boxes)
        if name == "two blocks" and REFERENCE.exists():
            survey = REFERENCE
        else:
            cases.write_survey(survey, cases.survey(boxes))
        study = write_study(survey, cases.CELL, folder)
        result, solving, megabytes, whole = with_imports(ours, study, folder / name)
        _, peer_solving, peer_megabytes, peer_whole = with_imports(simpeg, survey, folder / "peer.npy")
        found, mass = result.summary["voxels"], truth.sum() * cases.DENSITY * cases.CELL**3
        rows.append(
            [
                name,
                f"{cases.overlap(result.model['density'].values, truth):.3f}",
                f"{cases.overlap(np.load(folder / 'peer.npy'), truth):.3f}",
                f"{found['excess_mass'] / mass - 1:+.1%}",
                f"{found['chi2_per_datum']:.2f}",
                f"{solving:.2f} s, {peer_solving / solving:.0f}×",
                f"{whole:.1f} s, {peer_whole / whole:.1f}×",
                f"{megabytes:.0f} MB, {megabytes / peer_megabytes:.2f}",
            ]
        )
    header = ["Case", "Overlap", "SimPEG's", "Mass", "χ²/N", "Solving, faster by", "Process, faster by"]
    table("40 × 40 × 20 cells under 1,600 stations", [*header, "Memory, share of SimPEG's"], rows)


def growth(folder):
    rows = []
    for across, layers in ((64, 25), (100, 25), (200, 25)):
        cell, cells = [1000 / across, 1000 / across, 500 / layers], across**2 * layers
        mesh = ensinv.Mesh.regular(cases.REGION, cell)
        cases.write_survey(folder / "map.csv", cases.survey(cases.BOXES["two blocks"], mesh))
        result, solving, megabytes = ours(write_study(folder / "map.csv", cell, folder), folder / "large")
        rows.append([f"{cells:,}", f"{across**2:,}", f"{solving:.1f}", f"{1e6 * solving / cells:.0f}"])
        rows[-1] += [f"{megabytes:.0f}", f"{result.summary['voxels']['chi2_per_datum']:.2f}"]
    table("Growth", ["Cells", "Stations", "Solving (s)", "µs a cell", "Memory (MB)", "χ²/N"], rows)


def main():
    with tempfile.TemporaryDirectory() as folder:
        beside_simpeg(Path(folder))
        growth(Path(folder))


if __name__ == "__main__":
    main()
