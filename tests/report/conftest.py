"""One small result of each sort, with its report; and a browser to open them in."""

import os
import shutil
import subprocess
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import ensinv
from ensinv.report.page import render

NAME = "</script><b>$x^{$"
X = np.linspace(-300, 300, 31)
EAST, NORTH = (axis.ravel() for axis in np.meshgrid(X[::3], X[::3]))
# Large enough that single precision would lose metres.
FALSE_EASTING, FALSE_NORTHING = 455_000, 7_556_000
QUICK = {"noise": "given", "ess": 300, "starts": 24}
EARTH = {"inclination": 60, "declination": 0, "intensity": 50_000}
FORMAT_1 = Path(__file__).parents[1] / "results" / "format-1"


def noisy(clean, **keys):
    sigma = 0.03 * np.abs(clean).max()
    return ensinv.make_survey(np.random.default_rng(0).normal(clean, sigma), sigma=sigma, **keys)


def studies():
    profile = noisy(ensinv.sphere_gravity(X, amplitude=2e8, depth=60), distance=X)
    sheet = {"amplitude": 3e4, "depth": 40, "half_strike": 150, "dip_extent": 150, "dip": 60}
    places = {"easting": EAST + FALSE_EASTING, "northing": NORTH + FALSE_NORTHING}
    plan = noisy(ensinv.sheet_gravity(EAST, NORTH, **sheet), **places)
    dyke = ensinv.sheet_magnetic(X, amplitude=4e3, depth=40, index_angle=20)
    hole = {"name": NAME, "easting": 0, "northing": 0, "length": 150}
    on_map = hole | {"easting": FALSE_EASTING, "northing": FALSE_NORTHING}
    earth = ensinv.InducingField(**EARTH)
    turned = {
        "depth": 90,
        "amplitude": 1e6,
        "remanent_tilt": -70,
        "remanent_turn": 40,
        "easting": 0,
        "northing": 0,
    }
    remanent = ensinv.body_anomaly("sphere", EAST, NORTH, field="magnetic", inducing=earth, **turned)
    in_degrees = {"longitude": 140 + EAST / 103_260, "latitude": -22 + NORTH / 110_730}
    induced = ensinv.body_anomaly(
        "sphere", X, field="magnetic", inducing=earth, depth=60, amplitude=1e5, position=0
    )
    bent = hole | {"azimuth": 90, "plunge": 80, "easting": -60, "survey": [[75, 90, 60], [150, 90, 40]]}
    return {
        "joint": {
            "data": [profile, noisy(induced, distance=X, field="magnetic", **EARTH)],
            "body": {"kind": "sphere", "koenigsberger_ratio": (0.1, 10)},
            "fit": QUICK,
            "hole": bent,
        },
        "noise": {"data": noisy(np.ones(len(X)), distance=X)},
        "vector": {
            "data": noisy(remanent, field="magnetic", **in_degrees, **EARTH),
            "voxels": {"cell": 60, "magnetisation": "vector"},
        },
        "named": {"data": profile, "body": {"kind": "sphere", "name": NAME}, "fit": QUICK, "hole": hole},
        "unsampled": {"data": profile, "body": {"kind": "sheet"}, "fit": QUICK | {"mcmc": False}},
        "no outline": {
            "data": noisy(dyke, distance=X, field="magnetic"),
            "body": {"kind": "sheet"},
            "fit": QUICK,
        },
        "map": {"data": plan, "body": {"kind": "sheet", "density_contrast": 1500}, "fit": QUICK, "drill": {}},
        "voxels": {"data": plan, "voxels": {"cell": 60, "members": 3}, "hole": on_map},
        "scan": {"data": profile, "depth_scan": {}},
    }


def run_demo(place):
    """The command itself, with a home folder that cannot be written."""
    (place / "home").write_text("a file, which stops even the superuser")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("XDG_", "MPL"))}
    ran = subprocess.run(
        [sys.executable, "-m", "ensinv", "demo"],
        cwd=place,
        env=kept | {"HOME": str(place / "home/user")},
        capture_output=True,
    )
    assert ran.returncode == 0, ran.stderr
    (place / "demo-result").rename(place / "result")
    (place / "out.txt").write_bytes(ran.stdout)
    (place / "err.txt").write_bytes(ran.stderr)


@pytest.fixture(scope="session")
def place_of(tmp_path_factory):
    """The folder that holds a sort's `result`. Each is made once, and shared between xdist's workers."""
    own = tmp_path_factory.getbasetemp()
    store = own.parent if os.environ.get("PYTEST_XDIST_WORKER") else own

    def place(name):
        final = store / f"report-{name.replace('/', '-')}"
        if final.exists():
            return final
        scratch = tmp_path_factory.mktemp("making")
        if name == "default":
            run_demo(scratch)
        elif name.startswith("format-1/"):
            shutil.copytree(FORMAT_1.parent / name, scratch / "result")
            (scratch / "result/report.html").write_text(render(ensinv.load(scratch / "result")), "utf-8")
        else:
            ensinv.run(studies()[name] | {"title": NAME}, scratch / "result")
        with suppress(OSError):  # another worker finished first
            scratch.rename(final)
        return final

    return place


@pytest.fixture(scope="session")
def result_of(place_of):
    return cache(lambda name: ensinv.load(place_of(name) / "result"))


@pytest.fixture(scope="session")
def page_of(place_of):
    return lambda name: (place_of(name) / "result/report.html").read_text("utf-8")


@pytest.fixture
def markup():
    """The name of every title, hole and body in these results, but for the demo and the stored one."""
    return NAME


@pytest.fixture(params=["default", *studies(), "format-1/bodies"])
def sort(request):
    return request.param


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        # WebGL in software, for machines with no graphics card.
        chromium = playwright.chromium.launch(executable_path=program, args=["--enable-unsafe-swiftshader"])
        yield chromium
        chromium.close()


@cache
def _tab(browser, scripts):
    """One tab with scripts and one without, since opening a tab costs more than most pages."""
    return browser.new_context(java_script_enabled=scripts, offline=True).new_page()


@pytest.fixture
def visit(browser, tmp_path):
    """Opens one page from a file. The test fails on any console error, dialog or request for something else."""
    faults, used, file = [], [], tmp_path / "page.html"
    own = file.as_uri(), "data:"
    listeners = {
        "console": lambda message: message.type == "error" and faults.append(message.text),
        "pageerror": lambda error: faults.append(error),
        "dialog": lambda dialog: (faults.append(dialog.message), dialog.dismiss()),
        "request": lambda request: request.url.startswith(own) or faults.append(request.url),
    }

    def open_page(html, width=1280, height=720, scripts=True):
        file.write_text(html, encoding="utf-8")
        page = _tab(browser, scripts)
        used.append((page, scripts))
        for event, listener in listeners.items():
            page.on(event, listener)
        page.set_default_timeout(240_000)  # drawing in software on a busy machine is slow
        page.set_viewport_size({"width": width, "height": height})
        page.goto(file.as_uri())
        return page

    yield open_page
    for page, scripts in used:
        for event, listener in listeners.items():
            page.remove_listener(event, listener)
        if scripts:
            page.goto("about:blank")  # or its view would go on drawing
    assert not faults
