"""Lines against solids and cells, checked by walking down each hole."""

import numpy as np
import pytest
from scipy.constants import G

from ensinv import InputError
from ensinv.drilling.borehole import Borehole
from ensinv.drilling.cells import Cells
from ensinv.drilling.ore import Bodies
from ensinv.inference.bodies.explanation import Explanation
from ensinv.physics.bodies.catalogue import body_kind, solid_of
from ensinv.physics.solids import Placement
from ensinv.physics.stations import Stations

STEP = 0.02
EAST, NORTH = 512_000.0, 6_103_000.0


def level(places):
    return np.zeros(len(places))


def targets(*bodies, frame=None):
    return Bodies.of([Explanation(1.0, bodies)], frame or Placement(), level)


def walk(hole):
    steps = np.arange(STEP / 2, hole.length, STEP)
    azimuth, plunge = np.radians([hole.azimuth, hole.plunge])
    way = np.array([np.cos(plunge) * np.sin(azimuth), np.cos(plunge) * np.cos(azimuth), -np.sin(plunge)])
    return steps, np.array(hole.collar) + steps[:, None] * way


def inside(kind, body, points):
    east, north, down = (
        points[:, 0] - body["easting"],
        points[:, 1] - body["northing"],
        -points[:, 2] - body["depth"],
    )
    strike, dip = np.radians([body["strike"], body["dip"]])
    along, right = (
        east * np.sin(strike) + north * np.cos(strike),
        east * np.cos(strike) - north * np.sin(strike),
    )
    if kind in ("sphere", "cylinder"):
        return right**2 + down**2 + along**2 * (kind == "sphere") <= body["radius"] ** 2
    distance = down / np.sin(dip) if kind == "slab" else right * np.cos(dip) + down * np.sin(dip)
    across = right * np.sin(dip) - down * np.cos(dip)
    within = (np.abs(along) <= body["half_strike"]) & (np.abs(across) <= body["thickness"] / 2)
    return within & (distance >= 0) & (distance <= body["dip_extent"])


@pytest.mark.parametrize("kind", ["sheet", "slab", "sphere", "cylinder"])
def test_entries_and_intercepts_match_a_walk_down_the_hole(kind, draws):
    rng, hits = np.random.default_rng(1), 0
    for trial in range(60):
        ranges = {
            "easting": (EAST, EAST + 9),
            "northing": (NORTH, NORTH + 9),
            "depth": (5, 40),
            "strike": (0, 360),
        }
        ranges |= {
            "dip": (10, 170),
            "half_strike": (9, 50),
            "dip_extent": (9, 60),
            "thickness": (2, 30),
            "radius": (5, 25),
        }
        body = {name: rng.uniform(*ends) for name, ends in ranges.items()}
        collar = (EAST + rng.normal(0, 12), NORTH + rng.normal(0, 12), rng.uniform(-10, 5))
        hole = Borehole(
            "",
            collar,
            rng.uniform(0, 360),
            90 if trial % 5 == 0 else rng.uniform(40, 90),
            rng.uniform(30, 90),
        )
        steps, points = walk(hole)
        ore, found = inside(kind, body, points), targets(draws(kind, **body))
        entry = found.entries(*hole.ray)[0, 0]
        assert (entry <= hole.length) == ore.any()
        assert found.intersection(hole).intercept[0] == pytest.approx(ore.sum() * STEP, abs=STEP)
        assert np.array_equal(found.holds(points)[:, 0], ore)
        assert not ore.any() or entry == pytest.approx(steps[ore.argmax()], abs=STEP)
        assert inside(kind, body, found.points(rng)).all()
        hits += ore.any()
    assert 10 < hits < 55


@pytest.mark.parametrize("on_map", [False, True])
def test_the_solid_holds_the_mass_that_the_forward_model_sees(on_map, draws):
    shape = {
        "depth": 30,
        "dip": 50,
        "thickness": 24,
        "half_strike": 40,
        "dip_extent": 70,
        "density_contrast": 1000,
    }
    slab = draws(
        "slab", **shape, **({"easting": 10, "northing": -20, "strike": 70} if on_map else {"position": 10})
    )
    axis = np.arange(-120, 120, 2.0) + 0.37
    points = np.stack(np.meshgrid(axis, axis, np.arange(-101, 0, 2.0)), axis=-1).reshape(-1, 3)
    masses = points[targets(slab, frame=Placement(azimuth=20)).holds(points)[:, 0]]
    x, y = np.array([-80.0, 0, 60]), np.array([30.0, -50, 10])
    sin, cos = np.sin(np.radians(20)), np.cos(np.radians(20))
    places = zip(x, y, strict=True) if on_map else zip(x * sin - y * cos, x * cos + y * sin, strict=True)
    summed = [
        -1e5 * G * 8000 * np.sum(masses[:, 2] / np.linalg.norm(masses - (*place, 0), axis=1) ** 3)
        for place in places
    ]
    stations = Stations(x, y, np.zeros(3), 90 if on_map else 20)
    values = {name: value[:, None] for name, value in slab.values.items()}
    assert body_kind("slab", "gravity", on_map).forward(stations, values)[0] == pytest.approx(
        summed, rel=0.02
    )


def test_a_plane_is_crossed_but_gives_no_intercept(draws):
    endless = targets(draws("sheet", position=0, depth=10, dip=45))
    hole = Borehole("", (-500, 9000, 0), 0, 90, 600)
    assert endless.entries(*hole.ray)[0, 0] == pytest.approx(510)
    assert np.isnan(endless.intersection(hole).intercept[0])
    assert np.isinf(endless.entries(*Borehole("", (5, 0, 0), 0, 90, 600).ray)[0, 0])


def test_a_hole_straight_down_a_vertical_plane_hits_its_top(draws):
    plane = targets(draws("sheet", position=3, depth=10, dip=90, half_strike=5, dip_extent=5))
    assert plane.entries(*Borehole("", (3, 0, 0), 0, 90, 50).ray)[0, 0] == pytest.approx(10)


def test_overlapping_bodies_count_once_and_a_missed_one_not_at_all(draws):
    spheres = [
        draws("sphere", position=x, depth=depth, radius=10)
        for x, depth in ((0, 45), (40, 20), (0, 30), (0, 90))
    ]
    hole = Borehole("", (0, 0, 0), 0, 90, 85)
    assert targets(*spheres).entries(*hole.ray)[0, 0] == pytest.approx(20)
    assert targets(*spheres).intersection(hole).intercept[0] == pytest.approx(35 + 5)


@pytest.mark.parametrize(
    ("kind", "cure"),
    [("sheet", "--inclination"), ("cylinder", "--inclination"), ("never-registered", "Fit a sheet")],
)
def test_an_unknown_outline_is_refused_with_the_cure(kind, cure, draws):
    with pytest.raises(InputError, match=cure):
        solid_of(kind, draws(kind, position=0, depth=5).values, Placement())


def test_cells_match_a_walk_down_the_hole():
    rng = np.random.default_rng(2)
    edges = tuple(
        start + np.cumsum(rng.uniform(3, 9, count + 1)) for start, count in ((EAST, 7), (NORTH, 5), (-45, 6))
    )
    ore = rng.random((3, 6, 5, 7)) < 0.15
    cells = Cells(np.full(3, 1 / 3), np.packbits(ore.reshape(3, -1), axis=-1), edges)
    for trial in range(60):
        collar = (EAST + rng.uniform(-5, 55), NORTH + rng.uniform(-5, 40), rng.uniform(-20, 10))
        hole = Borehole("", collar, rng.uniform(0, 360), 90 if trial % 4 == 0 else rng.uniform(20, 90), 120)
        steps, points = walk(hole)
        index = [np.digitize(points[:, axis], edges[axis]) for axis in (2, 1, 0)]
        met = np.pad(ore, ((0, 0), (1, 1), (1, 1), (1, 1)))[:, index[0], index[1], index[2]]
        expected = np.where(met.any(axis=1), steps[met.argmax(axis=1)], np.inf)
        assert cells.entries(*hole.ray)[0] == pytest.approx(expected, abs=STEP)
        assert cells.intersection(hole).intercept == pytest.approx(met.sum(axis=1) * STEP, abs=4 * STEP)
    assert cells.take(np.array([1])).holds(cells.take(np.array([1])).points(rng)).all()
