"""The default answer over bodies whose truth is known, none of them drawn from its own prior."""

import csv
import io
import json

import numpy as np
import pytest

import ensinv
from ensinv.study.demo import demo_study, with_truth
from studies.calibration.ground.sites import FAMILIES, make_site
from studies.calibration.ground.surveys import survey_of

LINE = np.linspace(-600, 600, 49)
EARTH = {"inclination": 60.0, "declination": 10.0, "intensity": 50_000.0}
RADIUS, CENTRE, CONTRAST = 45.0, 90.0, 700.0
MASS = CONTRAST * 4 / 3 * np.pi * RADIUS**3


def ball(position=40.0, depth=CENTRE, mass=MASS):
    return ensinv.sphere_gravity(LINE, amplitude=mass, depth=depth, position=position)


def dipole(position=40.0, depth=CENTRE, **remanence):
    earth = ensinv.InducingField(**EARTH)
    return ensinv.body_anomaly(
        "sphere",
        LINE,
        field="magnetic",
        inducing=earth,
        amplitude=1e6,
        position=position,
        depth=depth,
        **remanence,
    )


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.fixture(scope="module")
def over_a_ball(noisy, fit):
    return fit(noisy(ball()))


def test_a_true_sphere_is_held(over_a_ball):
    (target,) = over_a_ball.targets
    assert target.probability > 0.99 and over_a_ball.converged
    assert (
        target.depth_to_top.holds(CENTRE - RADIUS) and target.depth_to_top.p95 < 3 * target.depth_to_top.p05
    )
    assert target.centre_depth.holds(CENTRE) and target.easting.holds(40) and target.excess_mass.holds(MASS)
    assert target.moment is None


def test_a_true_sheet_is_held(noisy, fit):
    sheet = {"amplitude": 15_000, "depth": 35, "half_strike": 200, "dip_extent": 180, "dip": 60}
    (target,) = fit(noisy(ensinv.sheet_gravity(LINE, **sheet))).targets
    assert target.depth_to_top.holds(35) and target.excess_mass.holds(15_000 * 400 * 180)


def test_the_data_fix_the_place_and_the_prior_the_volume(over_a_ball):
    own = over_a_ball.summary["irregular"]
    owed = own["owed_to_prior"]["target_1"]
    assert owed["easting"] < owed["volume"] and owed["volume"] > 0.6
    appraisal = own["solutions"][0]["appraisal"]
    resolution = dict(zip(appraisal["names"], np.diag(appraisal["resolution"]), strict=True))
    assert resolution["position"] > 0.98 and resolution["thickness"] < 0.9
    assert over_a_ball.posterior.posterior["target_1_depth"].size == own["sampling"]["draws"]


def test_what_the_user_knows_narrows_it(noisy, fit, over_a_ball):
    told = fit(noisy(ball()), {"density_contrast": (600, 800), "cover": 35})
    (free,), (known,) = over_a_ball.targets, told.targets
    assert "sign" not in codes(told)
    assert known.depth_to_top.p05 > 35 and known.depth_to_top.holds(45)
    assert known.volume.width < 0.4 * free.volume.width and known.volume.holds(MASS / CONTRAST)


@pytest.mark.parametrize("seed", range(6))
def test_pure_noise_gives_no_target(fit, seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(0, 0.02, len(LINE))
    if seed % 2:
        values += (
            0.05
            * np.linalg.cholesky(np.exp(-np.abs(LINE[:, None] - LINE) / 120))
            @ rng.standard_normal(len(LINE))
        )
    assert not fit(ensinv.make_survey(values, distance=LINE, sigma=0.02)).targets


def test_a_void_and_a_dense_body_are_two_targets_the_stronger_first(noisy, fit):
    first, second = fit(
        noisy(ball(250, mass=0.6 * MASS) + ball(-250, mass=-MASS), 0.008), {"most_bodies": 2}
    ).targets
    assert first.easting.holds(-250) and first.excess_mass.holds(-MASS)
    assert second.easting.holds(250) and second.excess_mass.holds(0.6 * MASS) and second.probability > 0.9


def test_two_bodies_under_one_anomaly_are_one_target(noisy, fit):
    (target,) = fit(noisy(ball(-35) + ball(35))).targets
    assert target.excess_mass.holds(2 * MASS)


def test_a_reversed_dipole_under_hills_and_a_raised_sensor(fit):
    ground = 300 + 25 * np.sin(LINE / 250)
    values = ensinv.body_anomaly(
        "sphere",
        LINE,
        0,
        ground - 300 + 20,
        field="magnetic",
        inducing=ensinv.InducingField(**EARTH),
        amplitude=1e6,
        depth=70,
        remanent_tilt=-110,
    )
    values += np.random.default_rng(0).normal(0, 3, len(LINE))
    result = fit(
        ensinv.make_survey(
            values, distance=LINE, elevation=ground + 20, sensor_height=20, field="magnetic", **EARTH
        )
    )
    (target,) = result.targets
    assert "line-azimuth" in codes(result)
    assert target.centre_depth.holds(70) and target.moment.holds(1e6) and target.excess_mass is None
    assert result.parameters["target_1_magnetisation_inclination"].interval.p95 < 0


def test_drilled_holes_are_honoured_and_a_wrong_one_is_named(noisy, fit, over_a_ball):
    hit = {"name": "A", "distance": 40, "length": 200, "result": "hit", "entry": 45}
    result = fit(noisy(ball()), hole=[hit, {"name": "B", "distance": 100, "length": 200, "result": "miss"}])
    top = result.targets[0].depth_to_top
    assert top.holds(45) and top.width < 0.7 * over_a_ball.targets[0].depth_to_top.width
    assert result.holes[0].hit_probability > 0.98 and result.holes[1].hit_probability < 0.03
    assert "holes" not in codes(result)
    wrong = fit(
        noisy(ball()),
        {"most_bodies": 1},
        hole=[hit | {"name": "far", "distance": -550}],
        fit={"max_evaluations": 60_000},
    )
    assert "'far'" in next(warning.message for warning in wrong.warnings if warning.code == "holes")


@pytest.mark.parametrize(("position", "depth", "same"), [(40, CENTRE, True), (110, 50, False)])
def test_one_body_or_two_under_gravity_and_magnetics(noisy, fit, position, depth, same):
    result = fit(
        [noisy(ball()), noisy(dipole(position, depth), seed=1, field="magnetic", **EARTH)], {"most_bodies": 1}
    )
    chance = result.summary["same_body"]["probability"]
    assert chance > 0.8 if same else chance < 0.05
    assert ("separate-bodies" in codes(result)) != same and len(result.targets) == 2 - same
    dense, magnetic = result.targets[0], result.targets[-1]
    assert dense.centre_depth.holds(CENTRE) and dense.excess_mass.holds(MASS)
    assert magnetic.centre_depth.holds(depth) and magnetic.moment.holds(1e6)
    assert [each["field"] for each in result.summary["surveys"] if each["alone"]] == ["gravity", "magnetic"]


def test_a_map_of_thousands_of_readings_in_map_coordinates(noisy, fit):
    east, north = (
        axis.ravel() for axis in np.meshgrid(np.arange(-600, 601, 12.0), np.arange(-600, 601, 40.0))
    )
    slab = {
        "density_contrast": 600,
        "thickness": 50,
        "half_strike": 130,
        "dip_extent": 120,
        "dip": 70,
        "strike": 40,
    }
    values = ensinv.body_anomaly("slab", east, north, easting=30, northing=-50, depth=40, **slab)
    result = fit(noisy(values, 0.04, easting=east + 500_000, northing=north + 7_000_000), {"most_bodies": 1})
    (target,) = result.targets
    assert target.depth_to_top.holds(40) and target.excess_mass.holds(600 * 50 * 260 * 120)
    assert target.northing.p50 == pytest.approx(
        7_000_000 - 50 - 60 * np.cos(np.radians(70)) * np.sin(np.radians(40)), abs=8
    )
    assert result.parameters["target_1_strike"].interval.p50 % 180 == pytest.approx(40, abs=6)


@pytest.mark.parametrize(
    ("known", "words"),
    [
        ({"densty_contrast": 500}, "Did you mean 'density_contrast'"),
        ({"density_contrast": -500, "sign": "positive"}, "disagree"),
        ({"volume": (-5, 5)}, "must be above"),
        ({"most_bodies": 1.5}, "whole number"),
    ],
)
def test_bad_keys_are_refused_with_the_cure(noisy, fit, known, words):
    with pytest.raises(ensinv.InputError, match=words):
        fit(noisy(ball()), known)


def test_the_demo_holds_its_truth_and_its_study_file_gives_the_same_answer(tmp_path):
    study = demo_study().changed(fit=ensinv.Study(fit={"ess": 300, "starts": 32}).fit)
    result = with_truth(ensinv.run(study, tmp_path / "out", report=False))
    (target,), truth = result.targets, result.facts["truth"]
    assert target.depth_to_top.holds(truth["depth_to_top"]) and target.excess_mass.holds(truth["excess_mass"])
    assert (
        result.comparison
        and result.summary["across_shapes"]
        and result.suggested_holes[0].hit_probability > 0.9
    )
    assert {body.kind for each in result.headline_explanations for body in each.bodies} == {"irregular"}
    (row,) = csv.DictReader(io.StringIO(result.files["targets.csv"].decode()))
    assert float(row["depth_to_top_p50"]) == target.depth_to_top.p50
    again = ensinv.run(tmp_path / "out/study.toml")
    assert again.summary == json.loads((tmp_path / "out/summary.json").read_text())


def test_a_hit_where_the_readings_show_nothing_is_warned_of(fit):
    noise = ensinv.make_survey(np.random.default_rng(0).normal(0, 0.02, len(LINE)), distance=LINE)
    hit = {"distance": 0, "length": 100, "result": "hit"}
    assert "faint" in codes(fit(noise, {"most_bodies": 1}, hole=hit, fit={"max_evaluations": 1}))


def test_a_known_susceptibility_gives_the_koenigsberger_ratio(noisy, fit):
    volume, tilt = 4 / 3 * np.pi * RADIUS**3, np.radians(60)
    # The moment is as large as the induced one and 60° from it, so the remanence is as large again.
    apparent = 1e6 / volume * 400 * np.pi / EARTH["intensity"]
    known = {"susceptibility": apparent / (1 - apparent / 3), "most_bodies": 1}
    result = fit(noisy(dipole(remanent_tilt=-np.degrees(tilt)), field="magnetic", **EARTH), known)
    assert result.parameters["target_1_koenigsberger_ratio"].interval.holds(2 * np.sin(tilt / 2))
    assert result.parameters["target_1_remanent_inclination"].interval.holds(-60)


def test_a_long_body_under_a_map_keeps_its_mass(fit):
    """Noise that is allowed for a body's own anomaly must never come to stand in for that body."""
    site = make_site(FAMILIES["fold"], 20073, "map")
    (target,) = fit(survey_of(site, "gravity"), {"most_bodies": 1}).targets
    assert target.probability > 0.99 and target.excess_mass.holds(site.density * site.ore.volumes.sum())


def test_a_dense_quiet_map_allows_for_a_body_that_is_richer_below(fit):
    east, north = (axis.ravel() for axis in np.meshgrid(*[np.arange(-500, 501, 20.0)] * 2))
    # A ball of radius 70 m about a depth of 120 m, with a third of its mass in a rich core near its base.
    values = sum(
        6.6743e-6 * mass * depth / (east**2 + north**2 + depth**2) ** 1.5
        for mass, depth in ((8e8, 120), (4e8, 155))
    )
    values += np.random.default_rng(0).normal(0, 5e-4, len(east))
    (target,) = fit(ensinv.make_survey(values, easting=east, northing=north, sigma=5e-4)).targets
    assert target.centre_depth.holds(120) and target.excess_mass.holds(1.2e9)
    assert target.centre_depth.width < 60


@pytest.mark.parametrize(("contrast", "cure"), [((600, 800), "-2000:-800"), ((-800, -600), "800:2000")])
def test_a_contrast_of_the_wrong_sign_is_named_with_its_cure(noisy, fit, contrast, cure):
    result = fit(
        noisy(ball(mass=-np.sign(contrast[0]) * MASS)), {"density_contrast": contrast, "most_bodies": 1}
    )
    assert any(each.code == "sign" and cure in each.message for each in result.warnings)


def test_gradients_with_no_height_are_warned_of(noisy, fit):
    gradient = 1e9 * 6.6743e-11 * MASS * (2 * CENTRE**2 - LINE**2) / (LINE**2 + CENTRE**2) ** 2.5
    for height in (0, 20):
        survey = noisy(gradient, field="gradient", sensor_height=height)
        result = fit(survey, {"most_bodies": 1}, fit={"max_evaluations": 1000})
        assert ("height" in codes(result)) == (height == 0)


def test_ranges_that_leave_no_target_are_named(fit):
    noise = ensinv.make_survey(np.random.default_rng(0).normal(0, 0.02, len(LINE)), distance=LINE, sigma=0.02)
    bounded, free = fit(noise, {"depth": (5, 20)}), fit(noise)
    assert not bounded.targets and "bounds" in codes(bounded) and "bounds" not in codes(free)
