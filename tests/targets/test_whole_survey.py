"""`ensinv targets` from a file to its folder, over two buried spheres."""

import csv
import json
import shutil

import numpy as np
import pytest

import ensinv
from ensinv.report.targets.listing import listing
from ensinv.report.targets.words import brief
from ensinv.study import runner
from tests.report.conftest import browser, visit

__all__ = ["browser", "visit"]

G = 6.6743e-11
# Easting, northing, depth and excess mass, the stronger first.
SPHERES = (500_700, 7_000_600, 150, 2e9), (501_450, 7_001_400, 110, -6e8)
NO_HOLES = {"drill": {"suggest": 0}}


def study(file, **keys):
    """Sampled only roughly, to be quick."""
    fit = {"ess": 100, "starts": 32}
    return {"data": {"file": file, "crs": "EPSG:32754"}, "targets": keys, "fit": fit, "title": "<b>Flats</b>"}


def write_map(path, spheres=SPHERES, dome=0.0):
    east, north = (axis.ravel() for axis in np.meshgrid(*(np.arange(0, 2001, 50.0) + x for x in (5e5, 7e6))))
    values = 1e-4 * (east - 5e5) + np.random.default_rng(0).normal(0, 0.006, len(east))
    values -= dome * ((east - east.mean()) ** 2 + (north - north.mean()) ** 2) / 1000**2
    for x, y, depth, mass in spheres:
        values += 1e5 * G * mass * depth / ((east - x) ** 2 + (north - y) ** 2 + depth**2) ** 1.5
    table = np.column_stack([east, north, values])
    np.savetxt(path, table, "%.10g", ",", header="easting_m,northing_m,gravity_mgal", comments="")
    return path


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """A run in which the first target fails, then the same run again. Gives the folder, and each's result and steps."""
    top = tmp_path_factory.mktemp("survey")
    tables, solve, runs = study(write_map(top / "map.csv")), runner.solve, []

    def failing(own, *more):
        if own.body and own.body[0].name == "target_01":
            raise MemoryError("no room")
        return solve(own, *more)

    for solver in (failing, solve):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(runner, "solve", solver)
            steps = []
            runs.append((ensinv.run(tables, top / "out", progress=steps.append), steps))
    return top / "out", *runs


def test_one_failure_leaves_the_others_and_a_second_run_fits_only_that_one(ran):
    _, (first, _), (second, steps) = ran
    assert [target.name for target in first.targets] == ["target_02"]
    assert not first.converged
    assert "no room" in next(each.message for each in first.warnings if each.code == "failed-targets")
    assert b"no room" in first.files["report.html"]
    assert {"1 of 2: target_01, done", "2 of 2: target_02, kept"} <= set(steps)
    assert second.targets[1] == first.targets[0]
    assert second.converged


def test_the_targets_are_the_buried_bodies_strongest_first(ran):
    for target, (east, north, depth, mass) in zip(ensinv.load(ran[0]).targets, SPHERES, strict=True):
        assert target.probability > 0.95
        assert (target.easting.p50, target.northing.p50) == pytest.approx((east, north), abs=10)
        assert target.centre_depth.p50 == pytest.approx(depth, rel=0.1)
        assert target.excess_mass.p50 == pytest.approx(mass, rel=0.15)


def test_the_table_and_geojson_place_each_target_and_its_hole(ran):
    from pyproj import Transformer

    rows = list(csv.DictReader((ran[0] / "targets.csv").read_text().splitlines()))
    features = json.loads((ran[0] / "targets.geojson").read_text())["features"]
    assert [each["geometry"]["type"] for each in features] == ["Point", "LineString"] * 2
    to_degrees = Transformer.from_crs("EPSG:32754", "EPSG:4326", always_xy=True).transform
    for row, point, (east, north, *_) in zip(rows, features[::2], SPHERES, strict=True):
        own = ensinv.load(ran[0] / row["folder"])
        assert point["geometry"]["coordinates"][:2] == pytest.approx(to_degrees(east, north), abs=2e-4)
        assert float(row["depth_to_top_p50"]) == own.targets[0].depth_to_top.p50
        assert float(row["hole_easting"]) == own.suggested_holes[0].easting
        assert float(row["hole_hit_probability"]) > 0.8


def test_the_page_sorts_and_links_to_each_target(ran, visit):
    page = visit((ran[0] / "report.html").read_text(encoding="utf-8"))
    links = page.locator("#ranked tbody a")
    assert page.locator("h1").inner_text() == "<b>Flats</b>"
    assert all((ran[0] / link.get_attribute("href")).is_file() for link in links.all())
    for order in (["target_02", "target_01"], ["target_01", "target_02"]):
        page.get_by_role("button", name="Depth to centre").click()
        assert links.all_inner_texts() == order


def test_a_limit_keeps_the_strongest_and_lists_the_rest(ran, tmp_path):
    out = shutil.copytree(ran[0], tmp_path / "out")
    for file in filter(lambda path: path.is_file(), out.iterdir()):
        file.unlink()  # as a run that was killed leaves it
    shutil.rmtree(out / "data")
    steps = []
    result = ensinv.run(study(ran[0].parent / "map.csv", most=1), out, report=False, progress=steps.append)
    assert "1 of 1: target_01, kept" in steps
    assert [each["status"] for each in result.summary["anomalies"]] == ["done", "not fitted"]
    assert [each.code for each in result.warnings] == ["more-anomalies"]


def test_holes_are_never_carried_to_another_anomaly(ran, tmp_path):
    out = shutil.copytree(ran[0], tmp_path / "out")
    own = out / "targets" / "target_01"
    hole = {"name": "DH1", "easting": 500_700, "northing": 7_000_600, "length": 200}
    ensinv.drill(own, hole, own, report=False, suggest=0)
    with pytest.raises(ensinv.InputError, match="target_01 has holes of yours"):
        ensinv.run(study(write_map(tmp_path / "map.csv", SPHERES[1:])), out)


def test_the_whole_survey_is_not_drilled_but_says_what_is(ran, command):
    assert "targets/target_01" in command("drill", ran[0]).err


def test_two_bodies_under_one_anomaly_are_both_listed_each_with_its_hole(tmp_path, monkeypatch):
    monkeypatch.setattr("ensinv.study.targets.blobs._FOOTPRINT", 0.03)  # so that the search joins them
    pair = (500_800, 7_001_000, 120, 1e9), (501_150, 7_001_000, 120, 8e8)
    summary = ensinv.run(study(write_map(tmp_path / "map.csv", pair), most=1)).summary
    assert [target["anomaly"] for target in summary["targets"]] == ["target_01"] * 2
    for target, (east, *_) in zip(
        sorted(summary["targets"], key=lambda each: each["easting"]["p50"]), pair, strict=True
    ):
        assert "split" in target["marks"]
        assert target["easting"]["p50"] == pytest.approx(east, abs=20)
        assert target["hole"]["easting"] == pytest.approx(east, abs=150)


def test_a_bent_regional_is_no_second_body_and_adds_no_mass(tmp_path):
    east, north, depth, mass = sphere = 501_000, 7_001_000, 120, 1e9
    result = ensinv.run(study(write_map(tmp_path / "map.csv", [sphere], dome=0.3), most=1) | NO_HOLES)
    (target,) = result.targets
    assert target.excess_mass.holds(mass) and target.excess_mass.p50 == pytest.approx(mass, rel=0.15)
    assert target.centre_depth.holds(depth) and target.easting.holds(east) and target.northing.holds(north)


def test_a_regional_that_the_user_names_is_kept(ran, tmp_path):
    tables = study(write_map(tmp_path / "map.csv", ())) | {"fit": {"regional": "linear"}}
    assert ensinv.run(tables).study.fit.regional == "linear"
    assert ensinv.load(ran[0] / "targets" / "target_01").study.fit.regional == "quadratic"


def test_a_target_that_did_not_converge_is_given_no_chance_of_a_hit(ran):
    result = ensinv.load(ran[0])
    result.summary["targets"][0]["marks"].append("not converged")
    unsettled, settled = (row["Best hole hits"] for row in listing(result))
    assert unsettled.text == "not known" and unsettled.key < 0.8 < settled.key
    assert ["chance of a hit" in str(figure) for figure in brief(result).figures] == [False, True]


def test_a_map_of_noise_has_no_targets(command, tmp_path):
    ran = command("targets", write_map(tmp_path / "map.csv", ()), "--jobs", 1)
    assert ran.status == 0
    assert "No anomaly stands clear" in ran.out
    assert ensinv.load("map-targets").summary["targets"] == []
    assert ensinv.targets("map.csv").targets == ()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--most", 0), "most"),
        (("--susceptibility", "0.1"), "no key 'susceptibility'"),
        (("--profile", 500_000, 7_000_600, 502_000, 7_000_600), "one line"),
        (("--box", 500_000, 500_300, 7_000_000, 7_000_300), "too few"),
    ],
)
def test_bad_input_is_refused_before_any_fit(command, tmp_path, flags, words):
    ran = command("targets", write_map(tmp_path / "map.csv"), *flags)
    assert ran.status == 2
    assert words in ran.err
    assert not (tmp_path / "map-targets").exists()
