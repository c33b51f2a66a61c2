"""Synthetic surveys over hills, shared by the draped and vector benchmarks and their peers."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

import ensinv
from studies.benchmarks.voxels_cases import BOXES, inside

EARTH = ensinv.InducingField(60, 10, 50_000)
INDUCED = EARTH.intensity / (400 * np.pi)  # A/m per SI unit of susceptibility
CONTRAST = {"gravity": 1000.0, "gradient": 1000.0, "magnetic": 0.05}
CLEARANCE = {"gravity": 0.0, "gradient": 30.0, "magnetic": 30.0}  # m: on the ground, or flown
CELL, RELIEF, TILE = 25.0, 75.0, 1000.0  # m; the hills rise and fall by RELIEF, and bodies repeat each TILE
BODIES = {
    "two blocks": [(200, 450, 700, 900, -250, -100), (400, 650, 200, 450, -325, -150)],
    "dipping slab": [np.subtract(box, (0, 0, 0, 0, 50, 50)) for box in BOXES["dipping slab"]],
    "deep block": [(375, 625, 375, 625, -375, -175)],
}

# The least and greatest half-axes of a random body, in metres.
HALF_AXES = {
    "lump": ((70, 70, 70), (150, 150, 150)),
    "plate": ((40, 130, 130), (70, 230, 230)),
    "pipe": ((55, 55, 130), (90, 90, 220)),
}


def hills(east, north):
    return RELIEF * np.sin(east / 190) * np.cos(north / 260)


def random_bodies(mesh, seed):
    """One to three tilted lumps, plates or pipes, rounded or blocky, as a box for each cell that they fill."""
    random = np.random.default_rng(seed)
    places = np.stack(np.meshgrid(*mesh.centres), axis=-1).reshape(-1, 3)
    filled = np.zeros(len(places), bool)
    for _ in range(random.integers(1, 4)):
        half_axes = random.uniform(*HALF_AXES[random.choice(list(HALF_AXES))])
        turn = Rotation.from_euler("yz", random.uniform((-70, 0), (70, 360)), degrees=True)
        centre = random.uniform((220, 220, -260), (780, 780, -110))
        filled |= (np.abs(turn.apply(places - centre, True) / half_axes) ** random.choice([2, 4])).sum(1) < 1
    buried = places[:, 2] < hills(*places.T[:2]) - random.uniform(25, 70)
    return list(np.repeat(places[filled & buried], 2, axis=1) + np.tile([-CELL / 2, CELL / 2], 3))


@dataclass(frozen=True)
class Hills:
    """A mesh `across` cells wide and `layers` deep whose top is at the hills' crests, and its survey.

    With `level`, the stations are instead on a grid over the cells' centres and the ground is the mesh's top.
    `bodies` is a name in BODIES, or "random"; `seed` draws those, the stations and the noise.
    """

    across: int
    layers: int
    stations: int
    field: str = "gravity"
    level: bool = False
    bodies: str = "two blocks"
    seed: int = 0

    @property
    def region(self):
        return 0, CELL * self.across, 0, CELL * self.across, RELIEF - CELL * self.layers, RELIEF

    @property
    def mesh(self):
        return ensinv.Mesh.regular(self.region, CELL)

    @property
    def boxes(self):
        if self.bodies == "random":
            return random_bodies(self.mesh, self.seed)
        corners = TILE * np.arange(self.region[1] // TILE)
        return [
            np.add(box, [e, e, n, n, 0, 0]) for e in corners for n in corners for box in BODIES[self.bodies]
        ]

    @property
    def truth(self):
        return inside(self.boxes, self.mesh)

    def ground(self):
        """Rows of easting, northing and elevation, one for each column of cells."""
        east, north = (along.ravel() for along in np.meshgrid(*self.mesh.centres[:2]))
        return np.column_stack(
            [east, north, np.full(len(east), RELIEF) if self.level else hills(east, north)]
        )

    def survey(self):
        """Rows of easting, northing, upward, reading and error: 3 % of each reading and 0.5 % of the peak."""
        random = np.random.default_rng(self.seed)
        east, north = random.uniform(0, self.region[1], (2, self.stations))
        east, north, up = self.ground().T if self.level else (east, north, hills(east, north))
        stations = east, north, up + CLEARANCE[self.field] + 1
        contrast = CONTRAST[self.field]
        clean = sum(prism_anomaly(box, contrast, stations, self.field) for box in self.boxes)
        sigma = 0.03 * np.abs(clean) + 0.005 * np.abs(clean).max()
        return np.column_stack([*stations, random.normal(clean, sigma), sigma])

    def write(self, folder):
        """The study's file, beside its survey and topography."""
        unit = {"gravity": "gravity_mgal", "gradient": "gzz_eotvos", "magnetic": "tmi_nt"}[self.field]
        places = "easting_m,northing_m,elevation_m"
        np.savetxt(
            folder / "map.csv", self.survey(), "%.9g", ",", header=f"{places},{unit},sigma", comments=""
        )
        np.savetxt(folder / "ground.csv", self.ground(), "%.9g", ",", header=places, comments="")
        earth = [f"{key} = {value}" for key, value in vars(EARTH).items() if self.field == "magnetic"]
        lines = ["[data]", 'file = "map.csv"', *earth, "[voxels]", 'topography = "ground.csv"']
        lines += [
            f"region = {list(self.region)}",
            f"cell = {CELL}",
            f"{self.name} = [0, {CONTRAST[self.field]}]",
        ]
        (folder / "study.toml").write_text("\n".join(lines))
        return folder / "study.toml"

    @property
    def name(self):
        return "susceptibility" if self.field == "magnetic" else "density"


def prism_anomaly(box, contrast, stations, field):
    """One prism's anomaly by Harmonica, so that the readings owe nothing to the operator under test."""
    import harmonica

    if field != "magnetic":
        return harmonica.prism_gravity(stations, box, contrast, "g_z" if field == "gravity" else "g_zz")
    size = contrast * INDUCED
    return total_field(
        box, harmonica.magnetic_angles_to_vec(size, EARTH.inclination, EARTH.declination), stations
    )


def total_field(box, magnetisation, stations):
    """nT, from a prism's magnetisation (east, north, up) in A/m."""
    import harmonica

    field = harmonica.prism_magnetic(stations, box, tuple(np.reshape(magnetisation, (3, 1))), "b")
    return np.dot(harmonica.magnetic_angles_to_vec(1, EARTH.inclination, EARTH.declination), field)
