"""The result folder: complete, repeatable, and never at the cost of anything else."""

import errno
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import ensinv
from ensinv.study.result import folder

FORMAT_1 = Path(__file__).parent / "format-1"


@pytest.fixture(scope="module")
def saved(tmp_path_factory, write_profile):
    home = tmp_path_factory.mktemp("saved")
    study = {"data": write_profile(home / "profile.csv"), "body": {"kind": "cylinder"}, "fit": {"ess": 500}}
    result = ensinv.run(study, home / "result", report=False)
    (home / "profile.csv").unlink()
    return result, home / "result"


def contents(path):
    return {file.relative_to(path): file.read_bytes() for file in path.rglob("*") if file.is_file()}


def test_a_results_own_study_gives_the_same_summary(saved, command):
    assert command("run", saved[1] / "study.toml", "-o", "again", "--jobs", 2, "--no-report").status == 0
    assert Path("again/summary.json").read_bytes() == (saved[1] / "summary.json").read_bytes()


def test_arviz_reads_the_draws_behind_the_summary(saved):
    import arviz

    result = ensinv.load(saved[1])
    depth = result.summary["parameters"]["cylinder_depth"]
    draws = arviz.from_netcdf(saved[1] / "posterior.nc").posterior["cylinder_depth"]
    assert np.quantile(draws, (0.05, 0.95)) == pytest.approx([depth["p05"], depth["p95"]])
    assert float(arviz.rhat(result.posterior)["cylinder_depth"]) == pytest.approx(depth["r_hat"], abs=1e-3)


@pytest.mark.parametrize("with_result", [False, True])
def test_a_folder_that_holds_anything_else_is_left_alone(saved, tmp_path, with_result):
    if with_result:
        shutil.copytree(saved[1], tmp_path, dirs_exist_ok=True)
    (tmp_path / "notes.txt").write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(ensinv.InputError, match=r"notes\.txt"):
        ensinv.run(saved[1] / "study.toml", tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("mishap", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), ensinv.InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_earlier_result_whole(saved, tmp_path, monkeypatch, mishap, raised):
    shutil.copytree(saved[1], tmp_path / "out")
    before, write = contents(tmp_path), folder._write

    def fail_late(path, content):
        write(path, content[:10])
        if path.name == "details.npz":
            raise mishap

    monkeypatch.setattr(folder, "_write", fail_late)
    with pytest.raises(raised):
        folder.save(saved[0], tmp_path / "out")
    assert contents(tmp_path) == before


def test_a_damaged_or_newer_result_is_named_as_such(saved, tmp_path):
    shutil.copytree(saved[1], tmp_path, dirs_exist_ok=True)
    (tmp_path / "details.npz").write_bytes(b"PK")
    with pytest.raises(ensinv.InputError, match="damaged"):
        ensinv.load(tmp_path)
    (tmp_path / "summary.json").write_text('{"format": 99}')
    with pytest.raises(ensinv.InputError, match="upgrade"):
        ensinv.load(tmp_path)


@pytest.mark.parametrize("name", ["bodies", "voxels", "depth-scan", "batch/out/sphere", "batch/out/traced"])
def test_a_result_of_format_1_opens_reports_and_runs(name, command):
    shutil.copytree(FORMAT_1 / name, "old")
    result = ensinv.load("old")
    assert result.summary == json.loads(Path("old/summary.json").read_text()) and result.edited == {}
    assert all(result.dataset(file) is not None for file in result.files if file.endswith(".nc"))
    assert command("report", "old").status == 0
    assert ensinv.run("old/study.toml").summary.keys() >= result.summary.keys()
    if result.explanations or result.model is not None:
        assert ensinv.drill("old", suggest=1).suggested_holes


@pytest.mark.parametrize("name", ["joint", "vector"])
def test_a_result_of_format_2_opens_and_can_be_drilled(name):
    stored = FORMAT_1.with_name("format-2") / name
    result = ensinv.load(stored)
    assert result.summary == json.loads((stored / "summary.json").read_text()) and result.edited == {}
    assert all(result.files[file] for file in result.files) and len(result.surveys) == 1 + (name == "joint")
    # Both hold a sphere under (0, 0), whose top is 40 to 45 m deep.
    hole = {"name": "B", "easting": 5, "northing": 5, "length": 150}
    tested = ensinv.drill(result, hole, suggest=0).holes[-1]
    assert tested.hit_probability > 0.9 and tested.entry.p50 == pytest.approx(43, abs=6)


def test_a_whole_survey_of_format_2_opens_reports_and_leads_to_its_target(command):
    shutil.copytree(FORMAT_1.with_name("format-2") / "survey", "old")
    result = ensinv.load("old")
    assert result.summary == json.loads(Path("old/summary.json").read_text()) and result.edited == {}
    assert command("report", "old").status == 0 and "target_01" in Path("old/report.html").read_text("utf-8")
    own = ensinv.load(Path("old", result.summary["anomalies"][0]["folder"]))
    assert own.targets == result.targets
    # A sphere lies under (500, 500), with its centre 100 m deep.
    assert (
        ensinv.drill(own, {"easting": 500, "northing": 500, "length": 200}, suggest=0)
        .holes[-1]
        .hit_probability
        > 0.9
    )


def test_a_result_of_format_1_gains_targets_from_its_draws(tmp_path):
    old = ensinv.load(FORMAT_1 / "batch/out/sphere")
    (target,) = old.targets
    assert target.centre_depth == pytest.approx(old.parameters["sphere_depth"].interval, rel=2e-3)
    assert target.depth_to_top == pytest.approx(old.parameters["sphere_depth_to_top"].interval, rel=2e-3)
    ensinv.drill(old, {"distance": 5, "length": 80}, tmp_path / "new", report=False)
    new = ensinv.load(tmp_path / "new")
    assert (new.summary["format"], new.summary["targets"][0]["name"], new.targets) == (
        2,
        "sphere",
        old.targets,
    )


def test_records_hold_what_the_summary_stores():
    result = ensinv.load(FORMAT_1 / "bodies")
    planned, missed = result.holes
    assert planned.entry == pytest.approx((21.751, 24.810, 27.772), abs=1e-3) and planned.entry.holds(25)
    assert (missed.result, missed.entry, missed.hit_probability) == ("miss", None, 0.0)
    assert [(hole.purpose, hole.length) for hole in result.suggested_holes] == [("find", 63.0)]
    assert [rival.bodies for rival in result.comparison] == [("cylinder",), ("sphere",), ()]
    assert (result.solutions[0].starts, result.warnings[0].code) == (6, "shapes")
