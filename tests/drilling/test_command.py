"""From a fitted result to holes, against the reference case computed by quadrature."""

import json
import shutil

import pytest

import ensinv
from ensinv.api.holes import drill
from ensinv.cli import main


@pytest.fixture(scope="module")
def case(shared):
    return shared / "cases" / "sheet-two-modes"


@pytest.fixture(scope="module")
def fitted(case, tmp_path_factory):
    folder = tmp_path_factory.mktemp("drill") / "result"
    ensinv.run(case / "study.toml", folder, report=False)
    return folder


@pytest.fixture(scope="module")
def reference(case):
    return json.loads((case / "holes.json").read_text())


def command(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main(["drill", *map(str, arguments)])
    return stopped.value.code


def test_chances_and_entries_match_the_reference(fitted, reference):
    holes = drill(fitted, [known["hole"] for known in reference]).summary["holes"]
    for hole, known in zip(holes, reference, strict=True):
        assert hole["hit_probability"] == pytest.approx(known["hit_probability"], abs=0.03)
        assert list(hole["entry"].values()) == pytest.approx(known["entry_p05_p50_p95"], rel=0.02)


@pytest.mark.parametrize("number", [1, 2])
def test_medians_after_a_miss_match_the_reference(fitted, reference, number):
    summary = drill(fitted, reference[number]["hole"] | {"result": "miss"}).summary
    for name, median in reference[number]["medians_after_a_miss"].items():
        assert summary["parameters"][name]["p50"] == pytest.approx(median, rel=0.1)
    assert summary["holes"][0]["hit_probability"] == 0


def test_the_command_adds_to_a_result_that_its_study_then_repeats(fitted, tmp_path, capsys):
    folder, table = shutil.copytree(fitted, tmp_path / "result"), tmp_path / "collars.csv"
    table.write_text("hole,x,y,azimuth,dip,eoh\n=DH1,-40,150,90,-55,120\n")
    assert command(folder, table, "--no-report") == 0
    assert command(folder, "--suggest", 2, "--cost-per-metre", 150, "--plunge", 50, 70, "--no-report") == 0
    assert "Drill first" in capsys.readouterr().out
    before, after = ensinv.load(fitted), ensinv.load(folder)
    assert before.files.items() <= after.files.items()
    assert [hole["name"] for hole in after.summary["holes"]] == ["=DH1"]
    assert "\n'=DH1," in after.files["holes.csv"].decode()
    assert ensinv.run(folder / "study.toml").summary == after.summary
    assert command(folder, folder / "holes.csv", "--suggest", 0, "--no-report") == 0
    assert [hole.name for hole in ensinv.load(folder).study.hole] == ["=DH1", "suggested-1", "informative-1"]


def test_bad_input_leaves_the_result_alone(fitted, capsys):
    before = (fitted / "summary.json").read_bytes()
    assert command(fitted, "--narrow", "grade") == 2
    assert command(fitted, fitted / "nothing.csv") == 2
    assert "grade" in capsys.readouterr().err
    assert (fitted / "summary.json").read_bytes() == before
