"""Each sort of report: whole, offline, brief, and safe with users' text."""

import base64
import csv
import html
import json
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import ensinv
from ensinv.report.blocks import Section, Text
from ensinv.report.bodies.sections import first_picture
from ensinv.report.contents import Contents
from ensinv.report.figures import style
from ensinv.report.page import answer, brief_of, ordered_warnings
from ensinv.report.page import page as make_page


def text_of(page):
    return html.unescape(re.sub(r"(?s:<(style|script).*?</\1>)|<[^>]*>", " ", page))


def scene_of(page):
    return json.loads(re.search(r'id="scene">(.*?)</script>', page)[1])


def points_of(layer):
    return np.column_stack([np.frombuffer(base64.b64decode(layer[axis]["bdata"]), "<f4") for axis in "xyz"])


def test_a_report_needs_nothing_else_and_keeps_names_as_text(page_of, sort, markup):
    page = page_of(sort)
    assert len(page.encode()) < 6e6 and markup not in page
    assert sort in ("default", "format-1/bodies") or markup in text_of(page)
    pictures = re.findall(r'src="data:image/png;base64,([^"]+)"', page)
    assert len(pictures) == page.count(' src="') >= 2
    assert all(base64.b64decode(picture).startswith(b"\x89PNG") for picture in pictures)
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'href="([^"]*)"', page))
    assert not re.search(r"\b(nan|None|inf)\b", text_of(page))
    assert len(text_of(page[page.index("<body") : page.index("<img")]).split()) < 60


def test_the_figures_are_the_first_target_and_the_first_hole(result_of):
    result = result_of("map")
    (target,), hole = result.targets, result.suggested_holes[0]
    lines = dict(line.split(": ", 1) for line in answer(result) if ": " in line)

    def numbers(label):
        return [float(number) for number in re.findall(r"\d[\d.]*", lines[label].split(";")[0])]

    top, mass = target.depth_to_top, target.excess_mass
    assert numbers("Depth to top") == pytest.approx([top.p50, top.p05, top.p95], abs=0.1 * top.width)
    assert numbers("Excess mass") == pytest.approx(np.array([mass.p50, mass.p05, mass.p95]) / 1e9, rel=0.05)
    assert numbers("Drill first") == pytest.approx([hole.easting, hole.northing], abs=0.5)
    assert "thin sheet" in lines["Use with care"]


def test_the_view_puts_the_hole_where_its_axes_say(page_of, result_of):
    scene, hole = scene_of(page_of("map")), result_of("map").suggested_holes[0]
    line = next(layer for layer in scene["data"] if layer["name"] == "Suggested hole")
    axes = [scene["layout"]["scene"][f"{name}axis"] for name in "xyz"]
    read = [
        np.polyval(np.polyfit(axis["tickvals"], [float(text) for text in axis["ticktext"]], 1), float(place))
        for axis, place in zip(axes, points_of(line)[0], strict=True)
    ]
    assert read == pytest.approx([hole.easting, hole.northing, 0], abs=0.01)


def test_the_default_answer_leads_and_the_simple_shapes_are_folded(page_of, result_of):
    result, page = result_of("default"), page_of("default")
    first, rest = map(text_of, page.split('id="in-3d"'))
    assert f"{result.targets[0].depth_to_top.p50:.0f} m" in first and "Sound" in first
    assert not re.search("sheet|sphere|slab", first) and "If it is a" in rest
    assert all(words in rest for words in ("owed to the prior", "Singular value", "R-hat"))
    assert {"The true body", "50 % shell", "Ground"} <= {layer["name"] for layer in scene_of(page)["data"]}


def test_noise_gives_no_target_and_no_hole(result_of, page_of):
    finding, *lines = answer(result_of("noise"))
    assert finding.startswith("No target") and "Where to drill: Nowhere." in lines
    assert "<script" not in page_of("noise")


def test_a_joint_study_shows_each_survey_and_a_bent_hole_bends(page_of, result_of):
    page, text = page_of("joint"), " ".join(answer(result_of("joint")))
    assert page.count('alt="Above: the readings and the best fit') == 2 and "All together" in page
    assert "gives both anomalies" in text and "Koenigsberger ratio" in text
    line = next(layer for layer in scene_of(page)["data"] if layer["name"] == "Planned hole")
    steps = np.diff(points_of(line)[:-1], axis=0)
    plunges = np.degrees(np.arctan2(-steps[:, 2], steps[:, 0]))[np.linalg.norm(steps, axis=1) > 1]
    assert (plunges[0], plunges[-1]) == pytest.approx((80, 40), abs=5)


def test_a_line_of_unknown_direction_gets_no_compass_bearing(result_of):
    (hole,) = (line for line in answer(result_of("joint")) if line.startswith("Your hole"))
    assert "toward increasing distance" in hole and "azimuth" not in hole


def test_a_vector_model_gives_its_direction_at_the_users_own_place(result_of):
    text = " ".join(answer(result_of("vector")))
    place = re.search(r"longitude ([\d.]+), latitude (-[\d.]+\d)", text)
    assert [float(each) for each in place.groups()] == pytest.approx([140, -22], abs=3e-4)
    direction = re.search(r"inclination (-?\d+)°, declination (\d+)°: remanence", text)
    assert [float(each) for each in direction.groups()] == pytest.approx([-10, 40], abs=15)


def test_the_gravest_warning_comes_first_and_sets_the_verdict(result_of):
    result = result_of("named")
    codes = ["duplicates", "bounds", "a new code", "convergence", "faint"]
    warned = replace(
        result, summary=result.summary | {"warnings": [{"code": c, "message": f"{c}."} for c in codes]}
    )
    order = [message.split(".")[0] for message in ordered_warnings(warned)]
    assert order == ["convergence", "faint", "a new code", "bounds", "duplicates"]
    assert any(
        line.startswith("Do not drill on this yet: the sampling did not converge") for line in answer(warned)
    )


def test_the_short_answer_imports_no_plotting_library(place_of):
    folders = [place_of(name) / "result" for name in ("default", "map", "voxels", "scan")]
    script = (
        "import sys, ensinv; from ensinv.report.page import answer;"
        "[answer(ensinv.load(path)) for path in sys.argv[1:]];"
        "sys.exit(bool({'matplotlib', 'plotly', 'jinja2'} & sys.modules.keys()))"
    )
    subprocess.run([sys.executable, "-c", script, *folders], check=True)


def test_the_demo_ends_with_its_answer_and_names_every_hole_in_its_table(place_of, result_of):
    out, err = ((place_of("default") / name).read_text("utf-8") for name in ("out.txt", "err.txt"))
    assert "\n".join(answer(result_of("default"))) in out and "atplotlib" not in err
    names = [
        row["name"] for row in csv.DictReader(result_of("default").files["holes.csv"].decode().splitlines())
    ]
    assert names == ["suggested-1", "informative-1"]
    assert "(suggested-1)" in out and "informative-1 is optional" in out


@pytest.mark.parametrize("code", ["convergence", "unit", "holes"])
@pytest.mark.parametrize("name", ["default", "map", "voxels"])
def test_what_must_not_be_drilled_promises_no_hit(result_of, name, code):
    result = result_of(name)
    stopped = replace(result, summary=result.summary | {"warnings": [{"code": code, "message": "A fault."}]})
    lines = answer(stopped)
    assert lines[1].startswith("Do not drill on this yet")
    assert [line.split(";")[0] for line in lines if re.search(r"\bhit\b", line)] == [
        "Chance of a hit: Not known"
    ]
    assert not re.search("Drill first|90 % chance", " ".join(lines))
    page = make_page("", brief_of(stopped), [], Contents(sections=[Section("Drilling", [Text("98 %")])]))
    assert page.index('id="trust"') < page.index("<dl>")
    assert "Do not drill on this yet" in page[page.index("<h2>Drilling") : page.index("98 %")]


@pytest.mark.parametrize("name", ["default", "map"])
def test_the_drilling_section_repeats_the_first_screens_mass(page_of, result_of, name):
    (line,) = (line for line in answer(result_of(name)) if line.startswith("Excess mass"))
    row = re.search(r"(?s)P90 \(low\).*?<tr>(.*?)</tr>", page_of(name))[1]
    label, _, middle, _, span = re.findall(r">([^<]+)</td>", row)
    assert line.startswith(f"{label}: {middle} ({span})")


def test_a_picture_says_that_it_is_cropped_only_if_it_is(page_of):
    assert "cropped: the line runs from -400 to 400 m" in page_of("default")
    assert "picture is cropped" not in page_of("map") + page_of("noise")


def test_a_named_shape_promises_its_ranges_only_if_it_is_right(result_of):
    assert answer(result_of("map"))[-1].endswith("holding the truth, if the shape is right.")
    assert answer(result_of("default"))[-1].endswith("holding the truth.")


def test_a_warning_keeps_its_flags_whole_and_its_markup_as_text(result_of, markup):
    page = make_page("", brief_of(result_of("noise")), [f"Give {markup} --sensor-height."], Contents())
    assert "<code>--sensor-height</code>" in page and markup not in page and markup in text_of(page)


def test_a_hole_that_leaves_the_slice_is_said_to_be_projected(result_of, page_of):
    # It passes the sphere's centre, 60 m down, and ends 200 cos 60° = 100 m from its collar.
    across = {"name": "N", "easting": 0, "northing": -34.6, "azimuth": 0, "plunge": 60, "length": 200}
    result = ensinv.drill(result_of("named"), across, forget=True, suggest=0)
    with style():
        off = re.search(
            r"The hole is projected onto the slice from up to (\d+) m", first_picture(result).caption
        )
    assert float(off[1]) == pytest.approx(100 - result.holes[0].entry.p50 / 2, abs=1)
    assert "projected onto the slice" not in page_of("named")
