"""Suggested holes and stations, on problems whose answers are known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.constants import G

from ensinv import InputError, make_survey
from ensinv.api.holes import drill
from ensinv.drilling.stations import Background
from ensinv.inference.bodies.explanation import Explanation
from ensinv.report.bodies.words import brief
from ensinv.report.holes.sections import sections
from ensinv.report.holes.sizes import sizes_table
from ensinv.report.holes.words import answer, key_figures
from ensinv.study.bodies.outcome import explanation_record
from ensinv.study.bodies.targets import target_entry
from ensinv.study.holes.ore import ore_of

COUNT = 2400


@pytest.fixture
def three_places(made_result, draws):
    """A sphere at one of three places, with chances 0.48, 0.24 and 0.08, or nowhere."""
    position = np.random.default_rng(0).permutation(np.repeat([0, 200, -200], [1440, 720, 240]))
    sphere = draws("sphere", COUNT, position=position, depth=50, radius=10, amplitude=1e7)
    return made_result(
        [Explanation(0.8, (sphere,)), Explanation(0.2, ())], body={"kind": "sphere", "density_contrast": 999}
    )


def test_each_hole_supposes_that_the_earlier_ones_missed(three_places):
    result = drill(three_places, suggest=5, cost_per_metre=100)
    advice = result.summary["drilling"]
    holes = advice["suggested"]
    assert [hole["easting"] for hole in holes] == pytest.approx([0, 200, -200], abs=15)
    assert [hole["hit_probability"] for hole in holes] == pytest.approx(
        [0.48, 0.24 / 0.52, 0.08 / 0.28], abs=0.03
    )
    assert advice["hit_probability"] == pytest.approx(0.8)
    assert all(55 <= hole["length"] <= 75 and hole["northing"] == 0 for hole in holes)
    lengths = np.array([hole["length"] for hole in holes])
    assert advice["expected_cost"] == pytest.approx(100 * lengths @ [1, 0.52, 0.28], rel=0.03)
    assert "no more were found" in " ".join(answer(result))
    assert drill(result, suggest=1).summary["drilling"]["suggested"] == holes[:1]
    assert drill(result).summary == result.summary


def test_holes_keep_within_the_limits_and_stand_on_the_ground(made_result, draws):
    east, north = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-200, 200, 21)] * 2))
    survey = make_survey(
        np.sin(east), easting=east, northing=north, elevation=101 + east / 5, sensor_height=1
    )
    sphere = draws("sphere", 50, easting=0, northing=0, depth=100, radius=8)
    result = made_result([Explanation(1.0, (sphere,))], survey)
    limits = {"area": (60, 90, -70, -40), "plunge": (50, 57), "max_length": 170}
    (hole,) = drill(result, **limits).summary["drilling"]["suggested"]
    assert 60 <= hole["easting"] <= 90 and -70 <= hole["northing"] <= -40
    assert 50 <= hole["plunge"] <= 57 and hole["length"] <= 170
    assert hole["elevation"] == pytest.approx(100 + hole["easting"] / 5, abs=1)
    assert hole["hit_probability"] == 1
    short = drill(result, **limits | {"max_length": 60})
    assert short.summary["drilling"]["suggested"] == []
    assert "No hole within the limits" in answer(short)[0]


def test_a_default_length_follows_later_limits_but_a_given_one_stays(three_places):
    far = {"area": (600, 700, 0, 0), "plunge": (5, 90)}
    first = drill(three_places)
    assert drill(first, **far).study.drill.max_length > 3 * first.study.drill.max_length
    assert drill(drill(first, max_length=77), **far).study.drill.max_length == 77


def test_the_stated_chance_is_not_flattered_by_the_search(made_result, draws):
    """Among few, widely scattered draws some hole always threads several; fresh draws would not repeat it."""

    def scattered(count, rng):
        place = {"position": rng.uniform(-300, 300, count), "depth": rng.uniform(50, 300, count)}
        return made_result([Explanation(1.0, (draws("sphere", count, radius=8, amplitude=1e7, **place),))])

    stated, fresh = [], []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        few, many = scattered(120, rng), scattered(20_000, rng)
        (hole,) = drill(few, narrow="position", stations=0).summary["drilling"]["suggested"]
        keys = {key: hole[key] for key in ("easting", "northing", "azimuth", "plunge", "length")}
        stated.append(hole["hit_probability"])
        fresh.append(drill(many, keys).summary["holes"][0]["hit_probability"])
    # On the draws that chose it, such a hole scores about 0.1.
    assert np.mean(stated) == pytest.approx(np.mean(fresh), abs=0.02)


@pytest.fixture
def open_ended(made_result, draws):
    """A sheet that is known but for its length, whose logarithm is uniform."""
    half = np.exp(np.random.default_rng(1).uniform(np.log(50), np.log(450), COUNT))
    shape = {"position": 0, "depth": 30, "dip": 70, "dip_extent": 100, "amplitude": 2e4}
    sheet = draws("sheet", COUNT, half_strike=half, excess_mass=4e6 * half, **shape)
    return made_result([Explanation(1.0, (sheet,))], body={"kind": "sheet"})


def test_the_most_informative_hole_halves_the_range(open_ended):
    result = drill(open_ended, suggest=3)
    advice = result.summary["drilling"]
    assert [hole["purpose"] for hole in advice["suggested"]] == ["find", "narrow", "narrow"]
    assert [hole["name"] for hole in advice["suggested"]] == ["suggested-1", "informative-1", "informative-2"]
    hole = advice["informative"]["hole"]
    assert drill(open_ended, suggest=1).summary["drilling"]["informative"]["hole"] == hole
    assert abs(hole["northing"]) == pytest.approx(150, rel=0.12)
    assert hole["narrowing"] == pytest.approx(0.5, abs=0.03)
    assert hole["after_miss"]["p95"] < 4e6 * abs(hole["northing"]) < hole["after_hit"]["p05"]
    # Splitting one half again leaves 5/8 of its variance.
    assert advice["suggested"][2]["narrowing"] == pytest.approx(1 - 0.5 * np.sqrt(5 / 8), abs=0.04)


def test_extra_stations_narrow_as_much_as_promised(made_result, draws):
    rng = np.random.default_rng(2)
    mass = 2e8 * np.exp(rng.normal(0, 0.1, COUNT))
    sphere = draws("sphere", COUNT, position=30, depth=100, radius=20, amplitude=mass, excess_mass=mass)
    informative = drill(made_result([Explanation(1.0, (sphere,))]), stations=3).summary["drilling"][
        "informative"
    ]
    places = np.array([list(station.values()) for station in informative["stations"]]) - (30, 0)
    assert np.hypot(*places.T).max() < 25
    signal = 1e5 * G * 2e7 * 100 / ((places**2).sum(axis=1) + 100**2) ** 1.5
    assert informative["stations_narrowing"] == pytest.approx(
        1 - (1 + signal @ signal / 0.02**2) ** -0.5, abs=0.04
    )


def test_a_profile_pins_the_regional_along_itself_but_not_across():
    read, new = (
        np.column_stack([np.linspace(-100, 100, 21), np.zeros(21)]),
        np.array([[150.0, 0], [0, 80], [0, -80]]),
    )
    weights, left = Background(1.0, regional="linear").kriging(read, new)
    assert (3 + 0.2 * read[:, 0]) @ weights[:, 0] == pytest.approx(33, rel=1e-4)
    assert left[0, 0] == pytest.approx(1 + 1 / 21 + 150**2 / (read[:, 0] ** 2).sum(), rel=1e-4)
    assert left[1, 1] > 1e6
    assert left[1:, 1:].sum() == pytest.approx(2 + 4 / 21, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "words"), [("tonnage", "density_contrast"), ("dip", "is fixed"), ("halfstrike", "'half_strike'")]
)
def test_a_quantity_that_cannot_be_narrowed_is_refused(open_ended, name, words):
    with pytest.raises(InputError, match=words):
        drill(open_ended, narrow=name)


def test_p90_is_the_low_case(open_ended):
    (section,) = sections(open_ended)
    table = next(block for block in section.blocks if "P90 (low)" in getattr(block, "header", ()))
    shown = [float(cell.removesuffix(" kt").replace(",", "")) for cell in table.rows[0][1:4]]
    assert shown == pytest.approx(4 * 50 * 9 ** np.array([0.1, 0.5, 0.9]), rel=0.06)
    assert "ensinv drill RESULT --suggest 1" in section.blocks[0].text


def test_with_no_body_nothing_is_suggested(made_result):
    result = drill(made_result([Explanation(1.0, ())]), {"easting": 0, "length": 50}, suggest=2)
    assert result.summary["holes"][0]["hit_probability"] == 0
    assert "no body to drill" in answer(result)[-1]
    assert len(sections(result)) == 1


def test_holes_come_from_the_headline_bodies_which_may_share_a_target(made_result, draws):
    result = made_result([Explanation(1.0, (draws("sphere", 40, position=-200, depth=60, radius=9),))])
    volumes = np.linspace(1, 2, 40)
    parts = tuple(
        draws("sphere", 40, "target_1", position=x, depth=60, radius=20, volume=volumes) for x in (90, 110)
    )
    facts, arrays = explanation_record([Explanation(1.0, parts)])
    arrays = result.arrays | {f"irregular/{name}": array for name, array in arrays.items()}
    result = replace(result, facts=result.facts | {"irregular": facts}, arrays=arrays)
    advice = drill(result, plunge=90, narrow="target_1_volume", stations=0).summary["drilling"]
    assert advice["suggested"][0]["easting"] == pytest.approx(100, abs=25)
    assert advice["informative"]["now"]["p50"] == pytest.approx(3, abs=0.05)


def test_a_joint_result_is_drilled_whichever_survey_feels_the_body(made_result, draws):
    distance, rng = np.linspace(-300, 300, 41), np.random.default_rng(0)
    magnetic = make_survey(
        np.sin(distance), distance=distance, field="magnetic", inclination=60, declination=0
    )
    dense = draws("sphere", 200, position=rng.normal(50, 3, 200), depth=rng.normal(80, 4, 200), amplitude=4e7)
    result = made_result([Explanation(1.0, (dense,))], magnetic)
    result = replace(result, more_surveys=(make_survey(np.sin(distance), distance=distance),))
    (hole,) = drill(result, plunge=90).suggested_holes
    # 4e7 kg at the assumed 200 to 2,500 kg/m³ has a radius of 16 to 36 m.
    assert hole.hit_probability > 0.95 and 80 - 36 < hole.entry.p50 < 80 - 16


def test_a_hole_that_will_probably_miss_says_why_it_is_advised(open_ended):
    result = drill(open_ended, suggest=2)
    hole = result.summary["drilling"]["informative"]["hole"]
    hole |= {"hit_probability": 0.05, "narrowing": 0.06}
    assert "a miss is likely" in answer(result)[1] and "may not be worth a hole" in answer(result)[1]
    hole |= {"hit_probability": 0.9, "narrowing": 0.5}
    assert answer(result)[1].endswith("by 50 %.")


def test_what_may_be_a_void_has_no_tonnage(made_result, draws):
    volume = np.linspace(20, 60, 200)
    sizes = {"volume": volume, "excess_mass": -2000 * volume, "tonnage": np.maximum(volume - 30, 0)}
    void = draws("sphere", 200, position=0, depth=5, radius=np.cbrt(volume / 4.19), **sizes)
    result = drill(made_result([Explanation(1.0, (void,))]), stations=0)
    assert result.summary["drilling"]["informative"]["quantity"] == "volume"
    (table,) = sizes_table(result, ore_of(result))
    assert [row[:3:2] for row in table.rows] == [["Missing mass", "80 t"], ["Volume", "40 m³"]]


def test_a_collar_is_told_as_holes_csv_has_it(made_result, draws):
    result = made_result([Explanation(1.0, (draws("sphere", 20, position=0, depth=30, radius=9),))])
    for distance in ("0.5", "3"):
        tested = drill(result, {"distance": float(distance), "length": 60}, suggest=0)
        assert key_figures(tested)[0].value == f"{distance} m along the line"


@pytest.fixture
def two_targets(made_result, draws):
    """The first is small, under a hill 12 m high, and could be anywhere along 100 m. The second is sure to be hit."""
    distance, spread = np.linspace(-300, 300, 41), np.linspace(-1, 1, 200)
    survey = make_survey(np.sin(distance), distance=distance, elevation=100 + 12.0 * (distance < -100))
    bodies = (
        draws(
            "sphere",
            200,
            "target_1",
            position=-200 + 50 * spread,
            depth=40,
            radius=5,
            volume=500 + 100 * spread,
        ),
        draws("sphere", 200, "target_2", position=200, depth=60, radius=30, volume=9e4 + 1e4 * spread),
    )
    result = made_result([Explanation(1.0, bodies)], survey)
    facts, arrays = explanation_record(list(result.explanations))

    def target(body):
        known = {
            "easting": body.values["position"],
            "northing": 0 * spread,
            "centre_depth": body.values["depth"],
        }
        return target_entry(body.name, 1.0, known | {"volume": body.values["volume"]})

    return replace(
        result,
        summary=result.summary | {"targets": [target(body) for body in bodies]},
        facts=result.facts | {"irregular": facts},
        arrays=result.arrays | {f"irregular/{name}": array for name, array in arrays.items()},
    )


def test_each_target_has_its_own_size_and_the_hole_names_its_target(two_targets):
    result = drill(two_targets, stations=0)
    (table,) = sizes_table(result, ore_of(result))
    assert [row[:3:2] for row in table.rows] == [
        ["Target 1: volume", "500 m³"],
        ["Target 2: volume", "90,000 m³"],
    ]
    text = " ".join(brief(result).lines())
    assert "Drill first, for target 2" in text and "ensinv drill RESULT --body target_1" in text
    assert "The ground over target 1 is 12 m above that level." in text
    assert "not aimed at the strongest" not in " ".join(brief(drill(result, body="target_1")).lines())
