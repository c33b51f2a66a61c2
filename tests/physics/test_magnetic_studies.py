"""Remanence, self-demagnetisation, gradiometers, tensor components and odd contrasts, through whole studies."""

from pathlib import Path

import numpy as np
import pytest

import ensinv
from ensinv.physics import InducingField, body_anomaly
from ensinv.physics.cautions import contrast_notices, total_field_notices
from ensinv.physics.solids import heading
from ensinv.survey.model import Survey

DATA = Path(__file__).parent / "data"
EARTH = {"inclination": 65.0, "declination": 0.0, "intensity": 50_000.0}
QUICK = {"ess": 200, "starts": 16, "noise": "white", "regional": "constant"}
X = np.linspace(-100, 100, 51)


def line(field, values, noise, **more):
    values = values + np.random.default_rng(0).normal(0, noise, len(X))
    earth = EARTH if field == "magnetic" else {}
    return Survey(field, 0 * X, X, 0 * X, values, distance=X, azimuth=0.0, **earth, **more)


def magnetic(kind, **values):
    return body_anomaly(kind, X, field="magnetic", azimuth=0.0, inducing=InducingField(**EARTH), **values)


def fitted(data, mcmc=True, **body):
    return ensinv.run({"data": data, "body": body, "fit": QUICK | {"mcmc": mcmc}}, jobs=1)


def codes(result):
    return {notice.code for notice in result.warnings}


def test_a_high_susceptibility_turns_self_demagnetisation_on():
    data = {"file": DATA / "ore.csv", **EARTH}
    result = fitted(data, mcmc=False, kind="Sphere", susceptibility=3)
    assert result.parameters["sphere_radius"].best == pytest.approx(10, rel=0.02)
    assert result.study.body[0].bounds["demagnetisation"] == 1
    without = fitted(data, mcmc=False, kind="sphere", susceptibility=3, demagnetisation=False)
    assert without.parameters["sphere_radius"].best == pytest.approx(10 / 2 ** (1 / 3), rel=0.02)


def test_a_susceptible_slab_keeps_its_dip_only_with_self_demagnetisation():
    known = {"thickness": 8.0, "half_strike": 200.0, "dip_extent": 80.0}
    survey = line(
        "magnetic", magnetic("slab", susceptibility=1.5, depth=15, dip=50, demagnetisation=1, **known), 5
    )
    right, wrong = (fitted(survey, kind="slab", **known, **more) for more in ({"demagnetisation": True}, {}))
    assert right.parameters["slab_susceptibility"].best == pytest.approx(1.5, rel=0.03)
    assert right.parameters["slab_dip"].best == pytest.approx(50, abs=1)
    assert abs(wrong.parameters["slab_dip"].best - 50) > 10
    assert "demagnetisation" in codes(wrong) - codes(right)
    assert "total-field" in codes(right)


def test_a_remanent_dipole_is_placed_and_its_direction_told():
    data = {"file": DATA / "uxo.csv", "sensor_height": 1, **EARTH}
    result = fitted(data, kind="sphere", koenigsberger_ratio=(0.1, 30))
    (target,) = result.targets
    found = (target.easting.p50, target.northing.p50, target.centre_depth.p50)
    assert found == pytest.approx((0.3, -0.2, 1.5), abs=0.05)
    inclination, declination = (
        result.parameters[f"sphere_magnetisation_{end}clination"].best for end in ("in", "de")
    )
    least = np.sqrt(1 - max(heading(declination, inclination) @ heading(0, 65), 0) ** 2)
    assert result.summary["parameters"]["sphere_koenigsberger_ratio"]["p05"] > 0.95 * least > 0.3


def test_a_cylinder_that_induction_cannot_explain_says_so():
    anomaly = magnetic("cylinder", amplitude=4e4, depth=20, remanent_tilt=-50)
    result = fitted(line("magnetic", anomaly, 0.3), kind="cylinder")
    assert result.parameters["cylinder_remanent_tilt"].best == pytest.approx(-50, abs=1)
    assert "Koenigsberger ratio of 0.7" in next(
        each.message for each in result.warnings if each.code == "remanence"
    )


def test_a_gradiometer_and_a_tensor_component_give_the_depth():
    lower, upper = (magnetic("sphere", amplitude=500, depth=12, height=height) for height in (0, 3))
    result = fitted(line("magnetic", (lower - upper) / 3, 0.02, sensor_separation=3.0), False, kind="sphere")
    assert result.parameters["sphere_depth"].best == pytest.approx(12, rel=0.01)
    northward = 6.6743e-2 * 1e7 * 3 * X * -25 / np.hypot(X, 25) ** 5
    result = fitted(line("gradient", northward, 0.1, component="yz"), False, kind="sphere")
    assert [result.parameters[f"sphere_{name}"].best for name in ("depth", "amplitude")] == pytest.approx(
        [25, 1e7], 0.02
    )
    with pytest.raises(ensinv.InputError, match="has no xz gradient"):
        fitted(line("gradient", northward, 0.1, component="xz"), kind="sphere")


def test_a_forward_model_of_two_surveys_is_refused():
    sphere = {"kind": "sphere", "amplitude": 1e7, "position": 0, "depth": 25}
    with pytest.raises(ensinv.InputError, match="once for each"):
        ensinv.forward({"data": [line("gravity", X, 1), line("magnetic", X, 1)], "body": sphere})


def test_a_contrast_in_grams_per_cubic_centimetre_is_questioned():
    survey = line("gravity", ensinv.sphere_gravity(X, amplitude=1e7, depth=25), 0.001)
    result = fitted(survey, False, kind="sphere", density_contrast=1.5)
    assert any("g/cc" in each.message and "write it as 1500." in each.message for each in result.warnings)


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"density_contrast": (-2.5, -1.8)}, "-2500 to -1800"),
        ({"host_density": 2.67}, "2670"),
        ({"density_contrast": 1.5e6}, "1500"),
        ({"susceptibility": 3000}, "3 or 0.03"),
        ({"density_contrast": (1, 3000), "host_density": 917, "susceptibility": (5, 50), "depth": 1}, None),
    ],
)
def test_implausible_sizes_name_the_likely_value(values, said):
    assert [f"write it as {said}." in each.message for each in contrast_notices("ore", values)] == [
        True
    ] * bool(said)


def test_the_total_field_warning_gives_the_size_of_the_true_error():
    size = {"amplitude": 2e5, "depth": 20}
    projected, down, north = (magnetic("sphere", component=part, **size) for part in (None, "zz", "yz"))
    field = 50_000 * np.array([np.sin(np.radians(65)), np.cos(np.radians(65))])
    error = np.abs(np.hypot(field[0] + down, field[1] + north) - 50_000 - projected).max()
    (notice,) = total_field_notices("ore", np.ptp(projected), 50_000)
    assert 0.5 < float(notice.message.split("by about ")[1].split()[0]) / error < 2
    assert not total_field_notices("ore", 500, 50_000)


@pytest.mark.parametrize(
    ("body", "cure"),
    [
        ({"kind": "slab", "remanent_tilt": 20, "koenigsberger_ratio": 2}, "one set or the other"),
        ({"kind": "slab", "remanent_inclination": (0, 120)}, "between -90 and 90"),
        ({"kind": "sphere", "demagnetisation": True}, "needs the sphere's susceptibility"),
        ({"kind": "slab", "demagnetisation": 0.5}, "true or false"),
        ({"kind": "cylinder", "index_angle": 10, "koenigsberger_ratio": 2}, "one or the other"),
        ({"kind": "fault", "demagnetisation": True}, "Unknown key"),
    ],
)
def test_contradictory_magnetisation_is_refused_with_the_cure(body, cure):
    with pytest.raises(ensinv.InputError, match=cure):
        fitted(line("magnetic", np.sin(X), 0.1), **body)
