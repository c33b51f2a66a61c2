"""Each matrix-free operator against the dense one, and every operator against its own adjoint."""

import numpy as np
import pytest
from choclo import prism

import ensinv
from ensinv.physics.voxels import operators
from ensinv.physics.voxels.operators import DenseOperator, Geometry, anomaly_of
from ensinv.physics.voxels.prisms import field_direction, field_terms, vector_terms

EARTH = ensinv.InducingField(-40, 25, 48_000)
# The terms, and the separation of a gradiometer.
SENSORS = {
    "gravity": (field_terms("gravity"), None),
    "zz": (field_terms("gradient"), None),
    "xz": (field_terms("gradient", component="xz"), None),
    "magnetic": (field_terms("magnetic", EARTH), None),
    "gradiometer": (field_terms("magnetic", EARTH), 10.0),  # its upper sensor then meets the cells' faces
    "vector": (vector_terms(EARTH), None),
}
CUBES = ensinv.Mesh.regular((0, 320, 0, 280, -160, 60), 20)
MESHES = {
    "cubes": CUBES,
    "thin": ensinv.Mesh.regular((0, 320, 0, 280, -60, 60), (20, 30, 9)),
    "tall": ensinv.Mesh.regular((0, 320, 0, 280, -200, 60), (20, 20, 45)),
    "thickening": ensinv.Mesh(CUBES.easting, CUBES.northing, 100 - 40 * 1.2 ** np.arange(12)[::-1]),
}


def hills(east, north):
    return 10 + 40 * np.sin(east / 70) * np.cos(north / 90)


def draped(mesh, sensor, method="fft", shift=0.0):
    """Stations on the ground, flown, beyond the mesh, and on the cells' faces, edges and corners."""
    rng = np.random.default_rng(0)
    east, north = rng.uniform(-30, 350, (2, 30))
    east[:8], north[:4] = 20 * np.round(east[:8] / 20), 120
    up = hills(east, north) + rng.choice([0, 1, 30, 90], 30)
    up[:3] = 20
    active = mesh.centres[2][:, None, None] < hills(mesh.centres[0], mesh.centres[1][:, None])
    moved = ensinv.Mesh(mesh.easting + shift, mesh.northing + shift, mesh.upward)
    return Geometry(moved, active, (east + shift, north + shift, up), *SENSORS[sensor], method)


def gridded(sensor):
    east, north = (along.ravel() for along in np.meshgrid(*CUBES.centres[:2]))
    return Geometry(CUBES, np.ones(CUBES.shape, bool), (east, north, 0 * east + 63), *SENSORS[sensor])


def matrix_of(operator):
    return np.array([operator.adjoint(row) for row in np.eye(operator.shape[0])])


@pytest.mark.parametrize("sensor", SENSORS)
@pytest.mark.parametrize("mesh", MESHES)
def test_the_precorrected_fft_agrees_with_the_dense_matrix(mesh, sensor):
    geometry = draped(MESHES[mesh], sensor)
    assert geometry.operator_name == "draped"
    fast, dense = geometry.operator(), np.array(list(geometry.rows()))
    # Every cell alone, against its own strongest reading; then rock everywhere, against the anomaly's spread.
    assert np.all(np.abs(matrix_of(fast) - dense).max(axis=0) < 0.01 * np.abs(dense).max(axis=0))
    model = np.random.default_rng(1).random(dense.shape[1])
    assert fast.forward(model) == pytest.approx(dense @ model, abs=3e-4 * np.std(dense @ model))


@pytest.mark.parametrize("seed", range(24))
def test_the_precorrected_fft_takes_any_mesh_and_any_stations(seed):
    """Down to one cell, with holes in the rock, and with stations beside it, under it and inside it."""
    rng = np.random.default_rng(seed)
    counts, sizes = rng.integers(1, 9, 3), rng.uniform(10, 25, 3) * 10.0 ** rng.integers(-2, 3)
    edges = [size * np.arange(count + 1.0) for size, count in zip(sizes, counts, strict=True)]
    if seed % 2:
        edges[2] = np.cumsum(sizes[2] * rng.uniform(0.3, 3, counts[2] + 1))
    mesh = ensinv.Mesh(*edges)
    active = rng.random(mesh.shape) < 0.7
    active.flat[0] = True
    low, high = np.reshape(mesh.region, (3, 2)).T
    stations = tuple(rng.uniform(low - 6 * sizes, high + 6 * sizes, (rng.integers(1, 20), 3)).T)
    geometry = Geometry(mesh, active, stations, *SENSORS[["gravity", "zz", "magnetic"][seed % 3]], "fft")
    dense = np.array(list(geometry.rows()))
    assert matrix_of(geometry.operator()) == pytest.approx(dense, abs=0.01 * np.abs(dense).max())


def test_map_coordinates_cost_the_precorrected_fft_no_digits():
    near, far = (draped(CUBES, "gravity", shift=shift).operator() for shift in (0.0, 7e6))
    model = np.random.default_rng(1).random(near.shape[1])
    assert far.forward(model) == pytest.approx(near.forward(model), abs=1e-5 * np.ptp(near.forward(model)))


@pytest.mark.parametrize("sensor", ["xz", "gradiometer", "vector"])
def test_the_level_fft_agrees_with_the_dense_matrix(sensor):
    geometry = gridded(sensor)
    assert geometry.operator_name == "grid"
    fast, dense = geometry.operator(np.float64), DenseOperator(geometry, np.float64)
    model = np.random.default_rng(1).normal(size=dense.shape[1])
    assert fast.forward(model) == pytest.approx(dense.forward(model), abs=1e-9 * np.ptp(dense.forward(model)))


@pytest.mark.parametrize("sensor", ["gravity", "gradiometer", "vector"])
@pytest.mark.parametrize("name", ["dense", "grid", "cubes", "thin", "tall", "thickening"])
def test_each_adjoint_passes_the_dot_product_test(name, sensor):
    geometry = gridded(sensor) if name == "grid" else draped(MESHES.get(name, CUBES), sensor)
    operator = DenseOperator(geometry, np.float64) if name == "dense" else geometry.operator(np.float64)
    rng = np.random.default_rng(2)
    model, data = rng.normal(size=operator.shape[1]), rng.normal(size=operator.shape[0])
    assert data @ operator.forward(model) == pytest.approx(operator.adjoint(data) @ model, rel=1e-10)


BOX, STATION = (60.0, 140.0, 90.0, 150.0, -75.0, -25.0), (30.0, 170.0, 12.0)


def one_cell(terms, values, separation=None):
    mesh = ensinv.Mesh(*np.reshape(BOX, (3, 2)))
    geometry = Geometry(mesh, np.ones(mesh.shape, bool), tuple(np.array([STATION]).T), terms, separation)
    return anomaly_of(geometry, np.array(values, float))[0]


def pull_of_box(station):
    """Newton's law (m/s² east, north and up) for 1 kg/m³, by Gauss's quadrature."""
    (nodes, weights), (low, high) = np.polynomial.legendre.leggauss(16), np.reshape(BOX, (3, 2)).T
    places = np.stack(np.meshgrid(*(low + (nodes[:, None] + 1) * (high - low) / 2).T), axis=-1)
    masses = np.prod(np.meshgrid(weights, weights, weights), axis=0) * np.prod(high - low) / 8
    apart = places - station
    return 6.6743e-11 * np.tensordot(masses / np.linalg.norm(apart, axis=-1) ** 3, apart, 3)


@pytest.mark.parametrize("component", ["xx", "xy", "xz", "yy", "yz", "zz"])
def test_tensor_components_are_derivatives_east_north_and_down(component):
    axes = {"x": (1, 0, 0), "y": (0, 1, 0), "z": (0, 0, -1)}
    step = 1e-3 * np.array(axes[component[1]])
    ahead, behind = (pull_of_box(STATION + way * step) @ axes[component[0]] for way in (1, -1))
    expected = 1e9 * (ahead - behind) / 2e-3
    assert one_cell(field_terms("gradient", component=component), 1) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("component", [None, "zz"], ids=["total field", "fluxgates"])
def test_a_gradiometer_reads_the_lower_sensor_less_the_upper(component):
    along = field_direction(EARTH)
    sensed, induced = (0, 0, -1) if component else along, along * EARTH.intensity / (400 * np.pi)
    lower, upper = (
        1e9 * np.dot(sensed, prism.magnetic_field(*STATION[:2], STATION[2] + rise, *BOX, *induced))
        for rise in (0, 0.5)
    )
    expected = pytest.approx((lower - upper) / 0.5, rel=1e-6)
    assert one_cell(field_terms("magnetic", EARTH, component), 1, 0.5) == expected
    assert one_cell(vector_terms(EARTH, component), induced, 0.5) == expected


def test_a_vector_cell_gives_the_field_of_its_magnetisation():
    expected = 1e9 * field_direction(EARTH) @ prism.magnetic_field(*STATION, *BOX, 1.0, -2.0, 0.5)
    assert one_cell(vector_terms(EARTH), [1, -2, 0.5]) == pytest.approx(expected, rel=1e-6)


def test_the_operator_is_chosen_from_the_stations():
    mesh, terms = ensinv.Mesh.regular((0, 1000, 0, 1000, -500, 0), 25), field_terms("gravity")

    def chosen(count, reach=1000):
        stations = np.random.default_rng(0).uniform(0, (reach, reach, 50), (count, 3))
        return Geometry(mesh, np.ones(mesh.shape, bool), tuple(stations.T), terms).operator_name

    assert [chosen(100), chosen(2000), chosen(2000, reach=1e6)] == ["dense", "draped", "dense"]


def test_a_lengthy_forward_model_goes_by_fft(monkeypatch):
    stations = tuple(np.random.default_rng(0).uniform((0, 0, 61), (320, 280, 90), (900, 3)).T)
    model = np.random.default_rng(1).random(CUBES.shape)
    exact = ensinv.voxel_anomaly(CUBES, model, stations)
    monkeypatch.setattr(operators, "MOST_EXACT_PAIRS", 0)
    error = np.abs(ensinv.voxel_anomaly(CUBES, model, stations) - exact).max()
    assert 0 < error < 3e-4 * np.std(exact)
