"""Whole fits of bodies whose truth is known."""

import json
from pathlib import Path

import numpy as np
import pytest

import ensinv
from ensinv.report.page import answer
from ensinv.solvers.catalogue import SOLVERS
from studies.calibration import two_sheets

X = np.linspace(-400, 400, 61)
SHEET = {"amplitude": 3e4, "position": -20, "depth": 25, "half_strike": 200, "dip_extent": 150, "dip": 60}
CYLINDER = {"amplitude": 2e6, "position": 20, "depth": 50}
QUICK = {"noise": "given", "ess": 500, "starts": 48}


def noisy(clean, sigma=0.01, seed=0, **keys):
    places = {} if "easting" in keys else {"distance": X}
    return ensinv.make_survey(np.random.default_rng(seed).normal(clean, sigma), sigma=sigma, **places | keys)


def fit(survey, *bodies, **keys):
    tables = [{"kind": body} if isinstance(body, str) else body for body in bodies]
    return ensinv.run({"data": survey, "body": tables, "fit": QUICK | keys})


def assert_holds(result, name, truth):
    """The truth lies among the draws, and not in their outermost half per cent."""
    (body,) = (body for body in result.explanations[0].bodies if body.name == name)
    ranks = {key: np.mean(body.values[key] < value) for key, value in truth.items()}
    assert all(0.005 < rank < 0.995 for rank in ranks.values()), ranks


def codes(result):
    return {warning["code"] for warning in result.summary["warnings"]}


def test_a_void_under_hills_and_a_trend_gives_its_size():
    height = 15 * np.sin(X / 90)
    clean = ensinv.cylinder_gravity(X, height=height, **CYLINDER | {"amplitude": -2e6}) + 300 + 1e-3 * X
    result = fit(
        noisy(clean, elevation=800 + height, datum=800), {"kind": "cylinder", "density_contrast": -2000}
    )
    radius = np.sqrt(1000 / np.pi)
    assert_holds(
        result, "cylinder", {"position": 20, "depth": 50, "radius": radius, "depth_to_top": 50 - radius}
    )
    assert not codes(result)


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_runs_in_the_sweep_and_finds_the_same_best(solver):
    survey, keys = noisy(ensinv.cylinder_gravity(X, **CYLINDER)), {"mcmc": False, "starts": 12}
    result = fit(survey, "cylinder", solver=solver, regularisation=(1e-6, 1e-2), **keys)
    usual = fit(survey, "cylinder", **keys).summary["solutions"][0]
    assert result.summary["solutions"][0]["values"] == pytest.approx(usual["values"], rel=1e-3)
    assert result.posterior is None and result.summary["parameters"]["cylinder_depth"]["p05"] is None


def test_three_spheres_of_mixed_sign_are_found_once_each():
    spheres = [(2e8, -200, 50), (-1.5e8, 0, 40), (3e8, 180, 60)]
    truths = [dict(zip(("amplitude", "position", "depth"), sphere, strict=True)) for sphere in spheres]
    result = fit(noisy(sum(ensinv.sphere_gravity(X, **truth) for truth in truths)), *["sphere"] * 3)
    for number, truth in enumerate(truths, 1):
        assert_holds(result, f"sphere_{number}", truth)
    assert len(result.summary["solutions"]) == 1


def test_the_tails_of_two_sheets_are_those_of_a_long_run_from_another_seed():
    result = two_sheets.fitted(seed=1)
    draws = two_sheets.draws_of(result)
    tails = json.loads(Path(__file__).with_name("two_sheets.json").read_text())
    assert result.summary["converged"] and tails.keys() == draws.keys()
    assert two_sheets.worst_tail(draws, tails) < 0.025
    assert two_sheets.short_arm(draws) == pytest.approx(0.115, abs=0.03)


def test_a_needless_body_lies_on_either_side_of_the_real_one_as_its_range_does():
    clean = ensinv.cylinder_gravity(X, **CYLINDER | {"position": 200})
    twin = {"kind": "cylinder", "amplitude": (1e-9, 1e7), "position": (-400, 400), "depth": (20, 100)}
    result = fit(noisy(clean), twin, twin, ess=1000)
    first, second = (body.values["amplitude"] for body in result.explanations[0].bodies)
    invisible = np.minimum(first, second) < 100
    assert result.summary["converged"]
    assert np.mean((first < second)[invisible]) == pytest.approx(0.75, abs=0.04)


@pytest.mark.parametrize("inclination", [65, -50])
def test_raw_total_field_gives_dip_and_susceptibility_in_either_hemisphere(inclination):
    earth = {"inclination": inclination, "declination": 12, "intensity": 50_000}
    slab = SHEET | {"susceptibility": 0.5, "thickness": 2, "half_strike": 1e6, "dip_extent": 1e6}
    del slab["amplitude"]
    clean = ensinv.body_anomaly(
        "slab", X, field="magnetic", azimuth=40, inducing=ensinv.InducingField(**earth), **slab
    )
    result = fit(noisy(50_000 + clean, 2.0, field="magnetic", azimuth=40, **earth), "sheet")
    assert_holds(result, "sheet", {"position": -20, "depth": 25, "dip": 60, "susceptibility_thickness": 1})


@pytest.mark.parametrize("field", ["gravity", "gradient"])
def test_a_sheet_under_a_map_gets_its_strike(field):
    east, north = np.random.default_rng(1).uniform(-400, 400, (2, 200))
    truth = {key: SHEET[key] for key in SHEET.keys() - {"position"}} | {
        "easting": 30,
        "northing": -20,
        "strike": 125,
    }
    clean = ensinv.body_anomaly("sheet", east, north, field=field, **truth)
    result = fit(noisy(clean, 0.02 * clean.max(), easting=east, northing=north, field=field), "sheet")
    assert_holds(result, "sheet", truth)


def test_heavy_tails_keep_bad_readings_from_moving_the_answer():
    clean = ensinv.cylinder_gravity(X, **CYLINDER)
    spiked = noisy(clean + 0.25 * np.isin(np.arange(61), (12, 32)))
    depths = [
        fit(survey, "cylinder", noise=noise).summary["parameters"]["cylinder_depth"]["p50"]
        for survey, noise in ((noisy(clean), "given"), (spiked, "heavy-tailed"), (spiked, "given"))
    ]
    assert abs(depths[1] - depths[0]) < 1.5 < abs(depths[2] - depths[0])


def test_warnings_come_when_they_should():
    survey = noisy(ensinv.cylinder_gravity(X, **CYLINDER))
    cramped = fit(survey, {"kind": "cylinder", "depth": (10, 49)})
    assert "bounds" in codes(cramped)
    assert cramped.summary["parameters"]["cylinder_depth"]["linearised"]["misleading"]
    assert "residual" in codes(fit(survey, "sphere"))
    assert "thick" in codes(
        fit(noisy(ensinv.sheet_gravity(X, **SHEET)), {"kind": "sheet", "density_contrast": 500})
    )
    for amplitude, doubted in ((3e4, True), (5e3, False)):  # 1,200 and 200 kg/m³ times the depth
        sheet = noisy(ensinv.sheet_gravity(X, **SHEET | {"amplitude": amplitude}), sigma=0.001)
        assert ("thick" in codes(fit(sheet, "sheet"))) == doubted
    stopped = fit(survey, "cylinder", ess=50_000, max_evaluations=20_000)
    assert "convergence" in codes(stopped) and not stopped.summary["converged"]


def test_a_body_keeps_clear_of_a_station_in_a_hollow():
    elevation = np.where(np.abs(X) < 30, -40.0, 0.0)
    result = fit(noisy(1.0 * (X == 0), elevation=elevation), {"kind": "sphere", "position": 0})
    assert result.explanations[0].bodies[0].values["depth"].min() > 40.5
    assert any("presses against the stations" in warning["message"] for warning in result.summary["warnings"])


@pytest.mark.parametrize("noise", ["given", "correlated"])
def test_pure_noise_is_no_body(noise):
    compare = {"kinds": ["sheet", "cylinder", "sphere", "slab"]}
    survey, keys = noisy(np.zeros(31), distance=X[::2]), QUICK | {"noise": noise, "starts": 16}
    summary = ensinv.run({"data": survey, "compare": compare, "fit": keys}).summary
    assert summary["comparison"][0]["bodies"] == [] and summary["comparison"][0]["probability"] > 0.5


def test_a_second_body_is_added_when_the_data_need_it():
    clean = ensinv.sphere_gravity(X, amplitude=[2e8, -2e8], position=[-150, 150], depth=50).sum(axis=0)
    summary = ensinv.run(
        {"data": noisy(clean), "compare": {"kinds": ["sphere", "cylinder"]}, "fit": QUICK}
    ).summary
    assert summary["comparison"][0]["bodies"] == ["sphere", "sphere"]
    assert [body["position"]["p50"] for body in summary["across_shapes"].values()] == pytest.approx(
        [-150, 150], abs=3
    )


def test_the_top_of_a_thick_slab_that_passes_for_a_cylinder_is_within_the_depths_to_allow_for():
    slab = SHEET | {"density_contrast": 700, "thickness": 100, "depth": 35, "dip_extent": 100, "dip": 85}
    del slab["amplitude"]
    survey = noisy(ensinv.body_anomaly("slab", X, **slab), sigma=0.03)
    compare = {"kinds": ["cylinder", "slab"], "most_bodies": 1}
    result = ensinv.run({"data": survey, "compare": compare, "fit": QUICK})
    (body,) = result.summary["across_shapes"].values()
    depth, (first, second, *_) = body["depth"], result.summary["comparison"]
    assert first["bodies"] == ["cylinder"] and first["parameters"]["cylinder_depth"]["p05"] > 2 * 35
    ends = second["parameters"]["slab_depth"]["p05"], first["parameters"]["cylinder_depth"]["p95"]
    assert (depth["shallowest"], depth["deepest"]) == pytest.approx(ends, rel=0.05)
    assert depth["shallowest"] < 35 < depth["deepest"]
    assert "allow for anything from" in " ".join(answer(result)) and "shapes" in codes(result)


def test_a_fixed_body_has_its_likelihood_for_evidence():
    clean = ensinv.cylinder_gravity(X, **CYLINDER)
    survey = noisy(clean)
    expected = -np.sum(((survey.values - clean) / 0.01) ** 2 + np.log(2 * np.pi * 0.01**2)) / 2
    result = fit(survey, {"kind": "cylinder", **CYLINDER}, regional="none")
    assert result.summary["log_evidence"] == pytest.approx(expected)


def test_holes_that_contradict_every_body_are_set_aside_aloud():
    study = {
        "data": noisy(ensinv.sheet_gravity(X, **SHEET)),
        "body": {"kind": "sheet"},
        "fit": QUICK | {"ess": 1500},
    }
    result = ensinv.run(study | {"hole": {"distance": 300, "length": 200, "result": "hit", "entry": 30}})
    assert "holes" in codes(result)
    assert min(entry["ess"] for entry in result.summary["parameters"].values()) >= 1500
    assert_holds(result, "sheet", {"position": -20, "depth": 25})


def test_after_a_hit_holes_are_chosen_to_teach_and_not_to_find_it_again():
    study = {"data": noisy(ensinv.sheet_gravity(X, **SHEET)), "body": {"kind": "sheet"}, "fit": QUICK}
    hole = {"distance": -40, "length": 100, "result": "hit", "entry": 25 + 20 * np.sqrt(3)}
    advice = ensinv.run(study | {"hole": hole, "drill": {"stations": 0}}).summary["drilling"]
    assert [hole["purpose"] for hole in advice["suggested"]] == ["narrow"]


def test_a_body_of_the_users_own_runs_on_workers_and_opens_again(tmp_path):
    def pipe(stations, values):
        return 6.6743e-6 * values["amplitude"] / np.hypot(stations.x - values["position"], values["depth"])

    roles = {"amplitude": "kg/m", "position": "m", "depth": "m"}
    ensinv.register_body(
        ensinv.BodyKind("pipe", tuple(ensinv.Parameter(k, unit, k) for k, unit in roles.items()), pipe)
    )
    study = {"data": noisy(pipe(ensinv.make_stations(X), CYLINDER)), "body": {"kind": "pipe"}}
    result = ensinv.run(study | {"fit": QUICK | {"starts": 1100}}, tmp_path / "out", jobs=2)
    assert_holds(ensinv.load(tmp_path / "out"), "pipe", CYLINDER)
    assert ensinv.run(tmp_path / "out/study.toml").summary == result.summary


def test_a_hole_that_few_draws_would_agree_with_is_sampled_for():
    """The radius is free over a factor of four, and the hole measures it to 2 cm."""
    survey = noisy(ensinv.sphere_gravity(X, amplitude=3e8, position=0, depth=60))
    hole = {"distance": 0, "length": 100, "result": "hit", "entry": 30, "entry_sigma": 0.02}
    result = ensinv.run({"data": survey, "body": {"kind": "sphere"}, "fit": QUICK, "hole": hole})
    tops = result.explanations[0].bodies[0].values["depth_to_top"]
    assert result.summary["converged"] and not codes(result)
    assert len(np.unique(tops)) > 500 and np.median(tops) == pytest.approx(30, abs=0.1)
