"""Voxel studies from readings to exports."""

import json

import discretize
import numpy as np
import pytest

import ensinv
from ensinv.inference.voxels.bodies import find_bodies
from ensinv.report.page import answer
from ensinv.survey import ubc_mesh
from studies.benchmarks.voxels_cases import inside, overlap

REGION, CELL, BOX = (0, 500, 0, 600, -250, 0), 25, (150, 300, 300, 450, -150, -50)
MESH = ensinv.Mesh.regular(REGION, CELL)
TRUTH = inside([BOX], MESH)
MASS = 1000 * TRUTH.sum() * CELL**3
VOXELS = {"region": REGION, "cell": CELL, "density": (0, 1000)}
HOLE = {"easting": 225, "northing": 375, "length": 200}
EARTH = {"inclination": -60, "declination": 20, "intensity": 50_000}


def surveyed(field="gravity", contrast=1000, stations=None, **keys):
    if stations is None:
        east, north = (axis.ravel() for axis in np.meshgrid(*MESH.centres[:2]))
        stations = east, north, np.ones_like(east)
    earth = EARTH if field == "magnetic" else {}
    clean = ensinv.voxel_anomaly(
        MESH, contrast * TRUTH, stations, field, earth and ensinv.InducingField(**earth)
    )
    sigma = 0.01 * np.abs(clean).max()
    places = dict(zip(("easting", "northing", "elevation"), stations, strict=True))
    values = np.random.default_rng(0).normal(clean, sigma)
    return ensinv.make_survey(values, **places, sigma=sigma, field=field, **earth, **keys)


def centre(result):
    body = result.summary["voxels"]["bodies"][0]
    return [body["easting"], body["northing"], body["depth"]]


@pytest.fixture(scope="module")
def ensemble(tmp_path_factory):
    folder = tmp_path_factory.mktemp("voxels") / "result"
    study = {"data": surveyed(), "voxels": VOXELS | {"members": 6}, "hole": [HOLE, HOLE | {"easting": 450}]}
    return ensinv.run(study, folder, report=False), folder


def test_two_blocks_are_recovered(shared):
    case = shared / "cases/two-blocks"
    truth = inside(json.loads((case / "expected.json").read_text())["boxes_west_east_south_north_bottom_top"])
    result = ensinv.run(case / "study.toml")
    assert overlap(result.model["density"].values, truth) >= 0.75
    assert result.summary["voxels"]["excess_mass"] == pytest.approx(1000 * truth.sum() * 25**3, rel=0.05)
    assert result.summary["voxels"]["chi2_per_datum"] == pytest.approx(1, abs=0.1)


# The paper's iteration, before its slips are mended, reaches an overlap of 0.51 at best.
@pytest.mark.parametrize(("solver", "least"), [("dual", 0.6), ("lanczos", 0.51)])
def test_each_solver_fits_to_the_noise_within_the_bounds(solver, least):
    result = ensinv.run({"data": surveyed(), "voxels": VOXELS | {"solver": solver}})
    density = result.model["density"].values
    assert density.min() >= 0 and density.max() <= 1000
    assert result.summary["voxels"]["chi2_per_datum"] == pytest.approx(1, abs=0.1)
    assert result.summary["voxels"]["excess_mass"] == pytest.approx(MASS, rel=0.08)
    assert overlap(density, TRUTH) > least


@pytest.mark.parametrize(("field", "contrast"), [("gravity", -400), ("gradient", 500), ("magnetic", 0.05)])
def test_a_data_file_alone_is_enough(field, contrast):
    result = ensinv.run({"data": surveyed(field, contrast), "voxels": {}})
    assert centre(result) == pytest.approx([225, 375, 101], abs=25)
    assert result.summary["converged"]
    assert result.study.voxels.region and result.study.voxels.cell
    assert "remanence" not in [warning["code"] for warning in result.summary["warnings"]]


def test_a_reversed_body_gets_negative_susceptibility_and_a_warning():
    result = ensinv.run({"data": surveyed("magnetic", -0.05), "voxels": {"region": REGION, "cell": CELL}})
    assert centre(result) == pytest.approx([225, 375, 101], abs=25)
    assert "remanence" in [warning["code"] for warning in result.summary["warnings"]]


def test_cells_above_hilly_ground_are_inactive():
    east, north = np.random.default_rng(3).uniform(0, (500, 600), (150, 2)).T
    survey = surveyed(stations=(east, north, -0.09 * east))
    result = ensinv.run({"data": survey, "voxels": VOXELS})
    air = result.model["density"].isnull()
    assert not air.sel(easting=62.5).any()
    assert air.sel(easting=462.5, upward=-12.5).all()
    assert centre(result)[:2] == pytest.approx([225, 375], abs=15)


def test_bounds_for_each_cell_and_a_reference_are_honoured(tmp_path):
    upper = np.where(np.arange(MESH.shape[0])[:, None, None] >= 7, 0.0, np.ones(MESH.shape))
    (tmp_path / "upper.den").write_bytes(ubc_mesh.model_bytes(upper))
    (tmp_path / "truth.den").write_bytes(ubc_mesh.model_bytes(1.0 * TRUTH))
    capped = ensinv.run({"data": surveyed(), "voxels": VOXELS | {"upper": tmp_path / "upper.den"}})
    assert capped.model["density"].values[7:].max() == 0 < capped.model["density"].values[6].max()
    guided = ensinv.run({"data": surveyed(), "voxels": VOXELS | {"reference": tmp_path / "truth.den"}})
    assert overlap(guided.model["density"].values, TRUTH) > 0.95


def test_the_ensemble_spreads_round_the_truth_and_tests_holes(ensemble):
    result = ensemble[0]
    share = result.model["probability"].values
    assert share[TRUTH].mean() > 0.6 and share[~TRUTH].mean() < 0.02
    mass = result.summary["voxels"]["ensemble"]["excess_mass"]
    assert 0.9 * MASS < mass["p05"] < mass["p95"] < 1.15 * MASS
    assert [hole["hit_probability"] for hole in result.summary["holes"]] == [1, 0]
    assert any("a hit in 100 % of the models" in line for line in answer(result))


def test_the_ensemble_is_the_same_on_two_processes(tmp_path):
    study = {"data": surveyed(), "voxels": VOXELS | {"cell": 50, "members": 3}, "hole": HOLE}
    result = ensinv.run(study, tmp_path / "result", jobs=1, report=False)
    assert result.summary["voxels"]["ensemble"]["members"] == 3
    assert ensinv.run(tmp_path / "result/study.toml", jobs=2).summary == result.summary


def test_ubc_exports_are_in_the_order_that_discretize_reads(ensemble):
    result, folder = ensemble
    mesh = discretize.TensorMesh.read_UBC(str(folder / "mesh.msh"))
    theirs = mesh.read_model_UBC(str(folder / "model.den")).reshape(MESH.shape)
    assert [*mesh.origin, *mesh.shape_cells] == [0, 0, -250, 20, 24, 10]
    assert 1000 * theirs == pytest.approx(result.model["density"].values, rel=1e-5)


def test_ubc_files_from_discretize_are_read_in_order(tmp_path):
    mesh = discretize.TensorMesh([[5, 10, 20], [1, 2, 3, 4], [7, 3]], origin=(4e5, 6e6, -10))
    mesh.write_UBC("m.msh", models={"m.den": np.arange(24.0)}, directory=str(tmp_path))
    edges = ubc_mesh.read_mesh(tmp_path / "m.msh")
    assert np.concatenate(edges) == pytest.approx(np.r_[mesh.nodes_x, mesh.nodes_y, mesh.nodes_z], abs=1e-6)
    assert ubc_mesh.read_model(tmp_path / "m.den", (2, 4, 3)).ravel().tolist() == list(range(24))


def test_the_vtk_export_holds_the_model_with_easting_fastest(ensemble):
    result, folder = ensemble
    content = (folder / "model.vtk").read_bytes()
    assert b"DIMENSIONS 21 25 11" in content
    cells = np.frombuffer(content.partition(b"density 1 4800 float\n")[2], ">f4", 4800)
    assert cells == pytest.approx(result.model["density"].values.ravel(), rel=1e-6)


@pytest.mark.parametrize("name", ["model.nc", "model.den"])
def test_an_exported_model_predicts_the_readings(ensemble, name):
    result, folder = ensemble
    voxels = {"model": folder / name, "mesh": folder / "mesh.msh"}
    predicted = ensinv.forward({"data": result.survey, "voxels": voxels}).values
    assert np.mean(((predicted - result.survey.values) / result.survey.sigma) ** 2) == pytest.approx(
        1, abs=0.1
    )


def test_too_large_a_mesh_is_refused_with_a_cell_that_fits():
    with pytest.raises(ensinv.InputError, match=r"GB of memory.*With cell = [\d.]+ it would fit"):
        ensinv.run({"data": surveyed(), "voxels": VOXELS | {"cell": 0.1}})


def test_the_cell_named_in_a_refusal_keeps_to_the_stations_grid():
    east, north = 100 / 3 * np.mgrid[:30, :30].reshape(2, -1)
    survey = ensinv.make_survey(east, easting=east, northing=north, sigma=1.0, field="gravity")
    with pytest.raises(ensinv.InputError, match="it would fit") as refusal:
        ensinv.run({"data": survey, "voxels": {"cell": 1}})
    cells_a_gap = 100 / 3 / float(str(refusal.value).split("cell = ")[1].split()[0])
    assert cells_a_gap == pytest.approx(round(cells_a_gap), rel=1e-8)


def test_every_body_of_a_wide_survey_is_listed_and_no_speck():
    model = np.zeros(MESH.shape)
    model[4:7, ::4, ::4] = model[4:7, 1::4, ::4] = model[0, 2, 2] = 1000
    bodies = find_bodies(MESH, model, 500, np.ones(MESH.shape))
    assert [body.volume for body in bodies] == [6 * CELL**3] * 30
