"""Reports in Chromium: the first screen, paper, a phone, and the view that turns."""

import io
import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imread

from ensinv.report.blocks import Table
from ensinv.report.bodies.sections import first_picture
from ensinv.report.contents import Contents
from ensinv.report.page import answer, brief_of, notebook_html
from ensinv.report.page import page as make_page


def pixels(element):
    return imread(io.BytesIO(element.screenshot()))[..., :3]


def orange_share(image):
    """Of the colours in the view, only those of bodies are far more red than blue and not yellow."""
    red, green, blue = np.moveaxis(image, -1, 0)
    return np.mean((red - blue > 0.25) & (red - green > 0.1))


def printed_pages(page, paper):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper)))


@pytest.mark.parametrize("sort", ["default", "joint", "voxels", "scan", "format-1/bodies"])
def test_the_first_screen_holds_the_answer_with_scripts_off(visit, page_of, result_of, sort):
    page = visit(page_of(sort), scripts=False)
    for part in ("#answer img", "#answer dl", "#trust"):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] <= 720
    finding, *lines = answer(result_of(sort))
    assert page.inner_text(".finding") == finding
    assert page.inner_text("#trust") in lines
    for figure in page.locator("#answer dl > div").all():
        label, value = (figure.locator(part).inner_text() for part in ("dt", "strong"))
        assert any(line.startswith(f"{label}: {value}") for line in lines)
    assert page.locator("#no-space").is_visible() and not page.locator("#space").is_visible()
    assert printed_pages(page, "Letter") == 1


def test_a_crowded_brief_still_prints_on_one_page(visit, result_of):
    result, sentence = result_of("joint"), "Words that run on for a while, as a warning or a remark may. " * 3
    table = Table(["Target", "Near", "Depth"], [["Target 1", "E 455020, N 7556000", "27 m (10 to 36 m)"]] * 6)
    brief = replace(brief_of(result), remarks=[sentence] * 7, table=table)
    html = make_page("Crowded", brief, [2 * sentence] * 8, Contents(first_picture(result)), footer="")
    assert printed_pages(visit(html, scripts=False), "Letter") == 1


def test_a_section_prints_once_it_is_opened(visit, page_of):
    page = visit(page_of("map"), scripts=False)
    assert printed_pages(page, "A4") == 1
    page.click("summary:has-text('Drilling')")
    assert page.get_by_text("P90 (low)").is_visible() and printed_pages(page, "A4") > 1


def test_nothing_runs_off_the_side_of_a_phone(visit, page_of):
    page = visit(page_of("default"), 360, 740, scripts=False)
    figures = page.locator("#answer dl").bounding_box()
    assert figures["y"] + figures["height"] <= 740
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.parametrize("name", ["vector", "scan"])
def test_the_view_draws_and_fits_a_phone(visit, page_of, name):
    page = visit(page_of(name), 360, 740)
    view = page.wait_for_selector("#turning[data-drawn]")
    legend = page.locator("#turning .legend").bounding_box()["height"]
    assert orange_share(pixels(view)[round(legend) :]) > 0.0005
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_view_turns_and_its_labels_stay_text(visit, page_of, markup):
    page = visit(page_of("named"), 700, 600)
    view = page.wait_for_selector("#turning[data-drawn]")
    before, box = pixels(view), view.bounding_box()
    assert orange_share(before[60:]) > 0.005
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 150, y + 30, steps=2)
    page.mouse.up()
    assert np.mean(np.ptp([pixels(view), before], axis=0) > 0.1) > 0.01

    page.click("text=Across the line")
    tag = page.locator("#turning .annotation-text")
    assert tag.text_content() == markup
    page.wait_for_function("() => Math.abs(turning.layout.scene.camera.eye.z) < 1e-6")
    # The hole is the longest dark upright line in the picture.
    dark, box = pixels(view).max(axis=2) < 0.3, view.bounding_box()
    column = int(dark.sum(axis=0).argmax())
    page.mouse.move(
        box["x"] + column, box["y"] + float(np.quantile(np.flatnonzero(dark[:, column]), 0.8)), steps=2
    )
    assert page.wait_for_selector("#turning .hovertext").text_content().startswith(markup)
    assert page.inner_text("h1") == markup and page.locator("b").count() == 0


def test_a_notebook_shows_the_first_screen_and_keeps_its_own_look(visit, result_of, markup):
    fragment = notebook_html(result_of("named"))
    page = visit(f"<!doctype html><meta charset=utf-8><h1 id=own>Notes</h1>{fragment}", scripts=False)
    assert "<script" not in fragment and page.inner_text("#answer h1") == markup
    assert page.evaluate("document.querySelector('#answer img').naturalWidth") > 1000
    assert page.evaluate("getComputedStyle(own).fontSize") == "32px"
