"""Voxel studies of draped surveys, of other sensors, and of remanent rock."""

import re
from functools import cache

import numpy as np
import pytest
from choclo import prism
from scipy.spatial.distance import cdist

import ensinv
from ensinv.report.page import answer
from ensinv.solvers.voxels.vecchia import Vecchia
from ensinv.study.voxels.ground import stored_ground
from ensinv.survey import ubc_mesh

EARTH = {"inclination": 60, "declination": 10, "intensity": 50_000}
BOX, CENTRE = (200.0, 300.0, 250.0, 350.0, -150.0, -50.0), [250, 300, 100]
MESH = {"region": (0, 500, 0, 600, -275, 25), "cell": 25}
REMANENT = {"inclination": -25, "declination": 80}  # 103° from the Earth's field


def unit_vector(inclination, declination, **_):
    dip, turn = np.radians([inclination, declination])
    return np.array([np.cos(dip) * np.sin(turn), np.cos(dip) * np.cos(turn), -np.sin(dip)])


def hills(east, north):
    return 20 * np.sin(east / 90) * np.cos(north / 120)


def total_field(station, magnetisation):
    return 1e9 * unit_vector(**EARTH) @ prism.magnetic_field(*station, *BOX, *magnetisation)


def surveyed(reading, level=False, datum=0, **keys):
    """480 stations 10 m above the ground, with 1 % noise. `reading` takes one station."""
    rng = np.random.default_rng(0)
    east, north = rng.uniform(0, (500, 600), (480, 2)).T
    if level:
        east, north = (along.ravel() for along in np.mgrid[12.5:500:25, 12.5:600:25])
    up = 10 + hills(east, north) * (not level)
    clean = np.array([reading(station) for station in np.column_stack([east, north, up])])
    sigma = 0.01 * np.abs(clean).max()
    places = {"easting": east, "northing": north, "elevation": up, "sensor_height": 10, "datum": datum}
    return ensinv.make_survey(rng.normal(clean, sigma), **places, sigma=sigma, **keys)


@cache
def gravity_survey(datum=0):
    return surveyed(
        lambda station: -1e5 * prism.gravity_u(*station, *BOX, 1000.0), datum=datum, field="gravity"
    )


@cache
def remanent_survey():
    return surveyed(lambda at: total_field(at, 2 * unit_vector(**REMANENT)), True, field="magnetic", **EARTH)


def centre(result):
    body = result.summary["voxels"]["bodies"][0]
    return [body["easting"], body["northing"], body["depth"]]


def codes(result):
    return {warning["code"]: warning["message"] for warning in result.summary["warnings"]}


@pytest.fixture(scope="module")
def draped():
    return ensinv.run({"data": gravity_survey(), "voxels": MESH | {"density": (0, 1000), "members": 2}})


@pytest.fixture(scope="module")
def vector(tmp_path_factory):
    folder = tmp_path_factory.mktemp("vector") / "result"
    voxels = MESH | {"magnetisation": "vector", "members": 3}
    return ensinv.run({"data": remanent_survey(), "voxels": voxels}, folder, report=False), folder


def test_a_draped_survey_and_its_ensemble_are_fitted_by_fft(draped):
    found = draped.summary["voxels"]
    assert draped.facts["operator"] == "draped" and found["ensemble"]["members"] == 2
    assert centre(draped) == pytest.approx(CENTRE, abs=10)
    assert found["excess_mass"] == pytest.approx(1e9, rel=0.08)
    # By the exact forward model, so that the fit does not rest on the operator's own error.
    survey, model = draped.survey, draped.model["density"].values
    exact = ensinv.voxel_anomaly(
        ensinv.Mesh.regular(**MESH), model, (survey.easting, survey.northing, survey.upward)
    )
    assert np.abs(exact - draped.arrays["predicted"]).max() < 0.02 * survey.sigma[0]
    assert np.mean(((exact - survey.values) / survey.sigma) ** 2) == pytest.approx(1, abs=0.1)


def test_precise_readings_on_close_stations_are_fitted_to_their_noise():
    """Unpreconditioned, the solver stalls on these, and blames the errors."""
    rng = np.random.default_rng(0)
    east, north = (along.ravel() for along in np.mgrid[0:500:10.0, 25:600:50.0])
    stations = east, north, 60 + hills(east, north)
    mesh = ensinv.Mesh.regular((0, 500, 0, 600, -200, 0), 50)
    clean = ensinv.voxel_anomaly(mesh, rng.normal(0, 300, mesh.shape), stations)
    places, sigma = (
        dict(zip(("easting", "northing", "elevation"), stations, strict=True)),
        1e-3 * np.std(clean),
    )
    survey = ensinv.make_survey(rng.normal(clean, sigma), **places, sigma=sigma, field="gravity")
    voxels = {"region": mesh.region, "cell": 50, "density": (-3000, 3000), "sparseness": 0, "operator": "fft"}
    assert ensinv.run({"data": survey, "voxels": voxels}).summary["voxels"]["chi2_per_datum"] < 1.1


def test_the_vecchia_factor_nearly_inverts_a_covariance():
    rng = np.random.default_rng(0)
    places = np.repeat(rng.uniform(0, 1, (150, 3)) * (1, 1, 0), 2, axis=0)  # every station is read twice
    signal = 1e4 * np.exp(-cdist(places, places) / 0.5)
    values, vectors = np.linalg.eigh(signal)
    vecchia, covariance = Vecchia(places, 12), signal + np.eye(300)
    samples = rng.normal(size=(vecchia.samples, 300)) * np.sqrt(values.clip(min=0)) @ vectors.T
    inverse = vecchia.inverse(samples)
    spectrum = np.linalg.eigvals([inverse(row) for row in covariance]).real
    assert np.linalg.cond(covariance) > 1e6
    assert 0 < spectrum.max() / spectrum.min() < 200


def test_the_result_keeps_its_ground(draped):
    places = np.random.default_rng(1).uniform(100, 400, (20, 2))
    assert stored_ground(draped.arrays)(places) == pytest.approx(hills(*places.T), abs=2)


def test_a_horizontal_tensor_component_is_inverted_as_itself():
    survey = surveyed(
        lambda at: -1e9 * prism.gravity_eu(*at, *BOX, 1000.0), True, field="gradient", component="xz"
    )
    result = ensinv.run({"data": survey, "voxels": MESH | {"density": (0, 1000)}})
    assert centre(result) == pytest.approx(CENTRE, abs=15)
    with pytest.raises(ensinv.InputError, match="these readings are the xz component"):
        ensinv.run({"data": survey, "depth_scan": {}})


def test_a_gradiometer_is_inverted_as_one():
    induced = 0.05 * EARTH["intensity"] / (400 * np.pi) * unit_vector(**EARTH)
    survey = surveyed(
        lambda at: (total_field(at, induced) - total_field(np.add(at, (0, 0, 2)), induced)) / 2,
        True,
        field="magnetic",
        unit="nT/m",
        sensor_separation=2,
        **EARTH,
    )
    result = ensinv.run({"data": survey, "voxels": MESH | {"susceptibility": (0, 0.05)}})
    assert centre(result) == pytest.approx(CENTRE, abs=15)
    assert result.summary["voxels"]["bodies"][0]["susceptibility_volume"] == pytest.approx(5e4, rel=0.25)
    assert b"observed_nt_per_m" in result.files["predicted.csv"]
    with pytest.raises(ensinv.InputError, match="For magnetic data use fit or invert"):
        ensinv.run({"data": survey, "depth_scan": {}})


@pytest.mark.parametrize("table", ["voxels", "depth_scan"])
def test_several_data_sets_are_refused(table):
    with pytest.raises(ensinv.InputError, match="one"):
        ensinv.run({"data": [gravity_survey(), remanent_survey()], table: {}})


def test_a_remanent_block_comes_back_with_its_direction(vector):
    result = vector[0]
    (body,) = result.summary["voxels"]["bodies"]
    assert np.linalg.norm(np.subtract(centre(result), CENTRE)) < 25
    assert unit_vector(**body) @ unit_vector(**REMANENT) > np.cos(np.radians(5))
    angle = np.degrees(np.arccos(unit_vector(**EARTH) @ unit_vector(**REMANENT)))
    assert body["angle_from_field"] == pytest.approx(angle, abs=5)
    assert body["ensemble"]["angle_from_field"]["p50"] == pytest.approx(angle, abs=10)
    assert result.summary["voxels"]["moment"] == pytest.approx(2e6, rel=0.15)
    assert result.summary["converged"]


def test_a_vector_model_holds_its_components_within_its_bound(vector):
    model = vector[0].model
    parts = np.array([model[f"magnetisation_{axis}"] for axis in ("easting", "northing", "upward")])
    assert np.linalg.norm(parts, axis=0) == pytest.approx(model["magnetisation"].values, nan_ok=True)
    assert np.nanmax(model["magnetisation"]) <= vector[0].study.voxels.max_magnetisation * (1 + 1e-6)
    total = np.nansum(parts, axis=(1, 2, 3))
    assert total @ unit_vector(**REMANENT) > 0.98 * np.linalg.norm(total)


def test_the_ubc_vector_file_is_effective_susceptibility_east_north_and_down(vector):
    rows = np.loadtxt(vector[1] / "model.fld")
    moment = rows[rows[:, 0] > -100].sum(axis=0) * (1, 1, -1) * 25**3 * EARTH["intensity"] / (400 * np.pi)
    assert moment == pytest.approx(2e6 * unit_vector(**REMANENT), abs=4e5)


@pytest.mark.parametrize("name", ["model.nc", "model.fld"])
def test_an_exported_vector_model_predicts_the_readings(vector, name):
    result, folder = vector
    found = ensinv.forward(
        {"data": result.survey, "voxels": {"model": folder / name, "mesh": folder / "mesh.msh"}}
    )
    expected = result.arrays["predicted"] - result.arrays["regional"]
    assert found.values == pytest.approx(expected, abs=0.01 * result.survey.sigma[0])


def test_unlike_neighbours_keep_their_own_directions():
    other = (350.0, 450.0, *BOX[2:])

    def reading(at):
        induced = 1e9 * unit_vector(**EARTH) @ prism.magnetic_field(*at, *other, *(2 * unit_vector(**EARTH)))
        return induced + total_field(np.add(at, (100, 0, 0)), 2 * unit_vector(**REMANENT))

    survey = surveyed(reading, True, field="magnetic", **EARTH)
    result = ensinv.run(
        {"data": survey, "voxels": MESH | {"magnetisation": "vector", "susceptibility": (0, 0.05)}}
    )
    west, east = sorted(result.summary["voxels"]["bodies"], key=lambda body: body["easting"])
    assert result.study.voxels.max_magnetisation == pytest.approx(1.989, abs=1e-3)
    assert unit_vector(**west) @ unit_vector(**REMANENT) > np.cos(np.radians(15))
    assert east["angle_from_field"] < 15


def test_each_cells_bound_holds_for_a_vector(tmp_path):
    upper = np.where(np.arange(6)[:, None, None] >= 4, 0.0, np.full((6, 12, 10), 0.1))
    (tmp_path / "upper.amp").write_bytes(ubc_mesh.model_bytes(upper))
    voxels = MESH | {"cell": 50, "magnetisation": "vector", "upper": tmp_path / "upper.amp"}
    size = ensinv.run({"data": remanent_survey(), "voxels": voxels}).model["magnetisation"]
    assert size[4:].max() == 0
    assert 0 < size.max() <= 0.1 * EARTH["intensity"] / (400 * np.pi) * (1 + 1e-6)


def test_an_induced_model_that_cannot_fit_suggests_a_vector():
    result = ensinv.run(
        {"data": remanent_survey(), "voxels": MESH | {"cell": 50, "susceptibility": (0, 0.05)}}
    )
    assert 'magnetisation = "vector"' in codes(result)["misfit"]


@pytest.mark.parametrize(
    ("voxels", "said"),
    [
        ({"magnetisation": "vector"}, "is for magnetic data"),
        ({"max_magnetisation": 2}, 'add magnetisation = "vector"'),
        ({"magnetisation": "vector", "solver": "lanczos"}, "only the dual solver"),
        ({"magnetisation": "vector", "reference": 0.1}, "bounded in size alone"),
    ],
)
def test_settings_that_do_not_go_together_are_refused(voxels, said):
    with pytest.raises(ensinv.InputError, match=said):
        ensinv.run({"data": gravity_survey(), "voxels": voxels})


def test_the_cell_named_in_a_refusal_fits():
    voxels = MESH | {"cell": 1, "memory_limit": 0.31, "density": (0, 1000)}
    with pytest.raises(ensinv.InputError, match="it would fit") as refusal:
        ensinv.run({"data": gravity_survey(), "voxels": voxels})
    cell = float(str(refusal.value).split("cell = ")[1].split()[0])
    assert ensinv.run({"data": gravity_survey(), "voxels": voxels | {"cell": cell}}).facts["memory"] <= 0.31e9


def test_the_answer_gives_the_cover_over_a_body_under_hills():
    result = ensinv.run({"data": gravity_survey(datum=40), "voxels": MESH | {"density": (0, 1000)}})
    cover = re.search(r"(\d+) m below the ground there", " ".join(answer(result)))
    assert float(cover[1]) == pytest.approx(hills(*CENTRE[:2]) - BOX[5], abs=MESH["cell"] / 2)
