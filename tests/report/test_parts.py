"""Places, sections and rounding, against values worked out by other means."""

import numpy as np
import pyproj
import pytest

import ensinv
from ensinv.inference.noise.likelihood import regional_basis
from ensinv.report.estimate import Estimate
from ensinv.report.figures import new_figure
from ensinv.report.fits import SurveyFit, draw_fit, frame_readings
from ensinv.report.ground.planes import vertical
from ensinv.report.overview import overview
from ensinv.report.places import bearing_words, depth_origin, place_words, source_place, user_ticks
from ensinv.study.batch.rows import Row, Source
from ensinv.study.irregular.curves import weighted_regionals

EAST, NORTH = (axis.ravel() for axis in np.meshgrid(*[np.linspace(0, 2000, 9)] * 2))
VALUES = np.sin(EAST / 500) + np.cos(NORTH / 700)


@pytest.mark.parametrize(
    ("keys", "corner", "suffix"),
    [
        ({"crs": "EPSG:32754"}, (455_000, 7_556_000), ""),
        ({"crs": "EPSG:3857"}, (1_100_000, 8_400_000), ""),
        ({"length_unit": "ft"}, (2_000_000, 700_000), " ft"),
    ],
)
def test_places_and_ticks_are_in_the_files_own_coordinates(keys, corner, suffix):
    survey = ensinv.make_survey(VALUES, easting=EAST + corner[0], northing=NORTH + corner[1], **keys)
    middle = survey.easting[40], survey.northing[40]
    assert place_words(survey, *middle, 1.0) == f"E {corner[0] + 1000}{suffix}, N {corner[1] + 1000}{suffix}"
    places, labels = user_ticks(survey, 0, (survey.easting[36] - 1, survey.easting[44] + 1), middle[1], 4)
    assert len(labels) >= 3
    assert np.interp(places, survey.easting[36:45], EAST[36:45] + corner[0]) == pytest.approx(
        [float(label) for label in labels], abs=0.1
    )


def test_degrees_are_given_to_the_metre():
    survey = ensinv.make_survey(VALUES, longitude=140 + EAST / 1e5, latitude=-22 + NORTH / 1e5)
    words = place_words(survey, survey.easting[40] + 30, survey.northing[40] + 40, 1.0)
    longitude, latitude = (float(part.split()[1]) for part in words.split(", "))
    assert pyproj.Geod(ellps="WGS84").inv(140.01, -21.99, longitude, latitude)[2] == pytest.approx(50, abs=1)


def test_a_hole_beside_a_line_of_unknown_direction_is_told_from_the_line():
    survey = ensinv.make_survey(VALUES[:9], distance=EAST[:9])
    assert place_words(survey, 20, 5) == "20 m along the line and 5 m left of it"
    assert bearing_words(survey, 270) == "toward decreasing distance"
    assert bearing_words(survey, 240) == "and aimed 150° to the right as you face increasing distance"
    turned = ensinv.make_survey(VALUES[:9], distance=EAST[:9], azimuth=45)
    assert bearing_words(turned, 225) == "to the south-west (azimuth 225°)"


def test_a_section_cuts_a_ball_in_a_circle():
    from scipy.spatial import ConvexHull

    points = np.random.default_rng(0).normal(size=(3000, 3))
    points = 10 * points / np.linalg.norm(points, axis=1, keepdims=True) + (100, 200, -50)
    segments = vertical((100, 206), 90).cut(points, ConvexHull(points).simplices)
    assert np.linalg.norm(segments - (0, -50), axis=2) == pytest.approx(8, abs=0.1)
    assert np.linalg.norm(segments[:, 0] - segments[:, 1], axis=1).sum() == pytest.approx(
        16 * np.pi, rel=0.01
    )


@pytest.mark.parametrize(
    ("estimate", "words"),
    [
        (Estimate("depth", "m", 33.217, 28.9, 41.66), "33 m (29 to 42 m)"),
        (Estimate("depth", "m", 59.117, 58.51, 59.73), "59.1 m (58.5 to 59.7 m)"),
        (Estimate("excess_mass", "kg", 2.137e9, 1.41e9, 1.73e10), "2.1 Mt (1.4 to 17 Mt)"),
        (Estimate("depth_to_top", "m", 0.131, 0.026, 0.42), "0.13 m (0.03 to 0.42 m)"),
        (Estimate("depth_to_top", "m", 29.2, 0.31, 37.0), "29 m (0 to 37 m)"),
        (Estimate("thickness", "m", 29.2, 0.31, 37.0), "29 m (0.3 to 37 m)"),
        (Estimate("volume", "m³", 27.2, 0.96, 163.0), "27 m³ (1 to 160 m³)"),
        (Estimate("density_contrast", "kg/m³", 27.2, -0.26, 163.0), "27 kg/m³ (-0.3 to 160 kg/m³)"),
        (Estimate("depth", "m", 60.0, 60.0, 60.0, precision=60), "60 m"),
    ],
)
def test_a_figure_has_the_digits_that_its_range_leaves(estimate, words):
    assert str(estimate) == words


@pytest.mark.parametrize(
    ("spread", "words"),
    [(4, "E 456234, N 7557268"), (40, "E 456230, N 7557270"), (900, "E 456200, N 7557300")],
)
def test_a_centre_has_the_digits_that_its_spread_leaves(spread, words):
    survey = ensinv.make_survey(VALUES, easting=EAST + 455_000, northing=NORTH + 7_556_000)
    assert source_place(survey, 456_234.2, 7_557_267.9, spread) == words


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "the sensor (taken to be on the ground)"),
        ({"sensor_height": 1.9}, "the ground, and not from the sensor, which is 1.9 m higher"),
        (
            {"elevation": 346 + np.arange(9.0), "sensor_height": 80},
            "elevation 270 m, the median level of the ground, and not from the sensor, which is 80 m higher",
        ),
        ({"elevation": np.full(9, 350.0), "datum": 300}, "the datum, at elevation 300 m"),
    ],
)
def test_depths_say_what_they_are_measured_from(keys, words):
    assert depth_origin(ensinv.make_survey(VALUES[:9], distance=EAST[:9], **keys)) == words


def test_a_bad_reading_shows_its_error_but_sets_neither_the_regional_nor_the_axis():
    distance, error = EAST[:9], np.array([0.1] * 8 + [50.0])
    values = 2 + distance / 1000 + np.array([0] * 8 + [3.0])
    (regional,) = weighted_regionals(values[None], regional_basis(distance[:, None], "linear"), error**2)
    assert regional == pytest.approx(np.polyval(np.polyfit(distance, values, 1, w=1 / error), distance))
    assert regional == pytest.approx(2 + distance / 1000, abs=1e-3)

    fit, axes = (
        SurveyFit(ensinv.make_survey(values, distance=distance), regional, error),
        new_figure(3).subplots(),
    )
    draw_fit(axes, fit, distance)
    frame_readings(axes, fit)
    bars = np.array(axes.collections[0].get_segments())[..., 1]
    assert bars == pytest.approx(np.column_stack([values - error, values + error]))
    assert 1 < axes.get_ylim()[0] < 1.9 and 7.1 < axes.get_ylim()[1] < 8


def test_a_batch_words_its_warnings_and_ranks_only_what_may_be_drilled():
    def row(name, depth, status="done", warnings=""):
        source = Source(depth, 0.9 * depth, 1.1 * depth, None)
        return Row(name, status, f"{name}.csv", None, numbers={"warnings": warnings}, sources=(source,))

    rows = [row("a", 20.0), row("b", 50.0, warnings="repeats edge"), row("c", 900.0, "not converged")]
    first, table = overview(rows, "Lines").split("Every item")
    assert "45 to 55 m" in first.partition("Deepest")[2] and "810 to 990" not in first
    assert "Use with care: the edge of the survey" in table and "Do not drill on this yet" in table


def test_a_map_is_painted_between_its_flight_lines_but_not_over_a_hole():
    from ensinv.report.figures import new_figure
    from ensinv.report.maps import paint

    east, north = (axis.ravel() for axis in np.meshgrid(np.arange(0, 2001, 10.0), np.arange(0, 2001, 100.0)))
    north = north + 3 * np.sin(east / 90)
    kept = np.hypot(east - 1500, north - 1500) > 300
    survey = ensinv.make_survey(east[kept], easting=east[kept], northing=north[kept])
    blank = paint(new_figure(4, 4).subplots(), survey, survey.values, 4).get_array().mask
    rows, columns = blank.shape
    assert not blank[5 : rows // 2, 5:-5].any() and blank[int(0.74 * rows), int(0.74 * columns)]
