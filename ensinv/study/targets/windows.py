"""Each anomaly's window: the readings around it, less its neighbours' fields, as a study of its own."""

from dataclasses import dataclass, replace

import numpy as np

from ensinv.inference.noise.likelihood import regional_basis
from ensinv.messages import Notice
from ensinv.physics.bodies.catalogue import IRREGULAR
from ensinv.study.tables.bodies import Body
from ensinv.study.tables.holes import Drill
from ensinv.study.tables.study import Study
from ensinv.study.tables.targets import Targets
from ensinv.study.targets.anomaly import Anomaly
from ensinv.study.targets.separation import Separation
from ensinv.survey import Data, Survey

# In distances beyond the footprint: the window's edge, what counts as its core, and where a body's centre may lie.
_WINDOW, _CORE, _CENTRE = 3.0, 1.0, 1.0
# Readings over a neighbour are left out where its field is over this share of the anomaly's own.
_SWAMPED = 0.5
# A second body serves a lobed or faulted source, or two that the search took for one.
_BODIES_UNDER_ONE = 2
# Where its neighbours' fields bend by more than this share of its own, an anomaly leans on how they were shared out.
_CROWDED = 0.3
# What each mark says on the target's own page.
_CAUTIONS = {
    "edge": "The survey ends, or has a hole, on this anomaly. Extend the survey there before drilling.",
    "linear": (
        "This anomaly is a long feature, such as a dyke, contact or bed, so its centre and size mean little. For its "
        "depth and dip at one place, fit a line across it with ensinv fit --profile."
    ),
    "crowded": (
        "Neighbouring anomalies overlap this one. Their fields were subtracted, and these ranges leave out the doubt "
        "in that. Fit the group together with ensinv fit --box before drilling."
    ),
}
_NOTE = "These readings are one window of a whole survey, less a level and the fields of the other anomalies."


@dataclass(frozen=True, eq=False)
class Window:
    """`amplitude` is the range of the anomaly's readings. `crowding` is that of its neighbours' there, over it."""

    name: str
    anomaly: Anomaly
    amplitude: float
    crowding: float

    @property
    def marks(self) -> list[str]:
        marks = {
            "edge": self.anomaly.edge,
            "linear": self.anomaly.linear,
            "crowded": self.crowding > _CROWDED,
        }
        return [mark for mark, applies in marks.items() if applies]


def ranked_windows(separation: Separation) -> list[Window]:
    """The strongest anomaly first. Its name is its rank, whatever the number that is fitted."""
    measured = [(anomaly, *_amplitude_and_crowding(separation, anomaly)) for anomaly in separation.shares]
    measured.sort(key=lambda each: -each[1])
    return [Window(f"target_{rank:02}", *each) for rank, each in enumerate(measured, 1)]


def _amplitude_and_crowding(separation: Separation, anomaly: Anomaly) -> tuple[float, float]:
    rows, beyond = anomaly.around(separation.stations, _WINDOW)
    own = separation.shares[anomaly].at(rows)
    core = rows[beyond <= max(_CORE, beyond.min())]
    others = separation.survey.values[core] - separation.left[core] - separation.shares[anomaly].at(core)
    plane = regional_basis(separation.stations.data[core], "linear")
    amplitude = float(np.ptp(own))
    return amplitude, float(np.ptp(others - plane @ others @ plane)) / (amplitude or 1.0)


def readings_in(window: Window, separation: Separation) -> Survey:
    """In the whole survey's frame and on its datum, with its warnings."""
    anomaly, survey = window.anomaly, separation.survey
    rows, beyond = anomaly.around(separation.stations, _WINDOW)
    kept = np.ones(len(rows), bool)
    for other, share in separation.shares.items():
        if other is not anomaly and np.abs(share.at(rows)).max() > _SWAMPED * window.amplitude:
            over_it = other.beyond(separation.stations.data[rows]) < 0.3
            kept &= ~over_it | (beyond < _CORE / 2)
    rows = rows[kept]
    values = separation.left[rows] + separation.shares[anomaly].at(rows)
    warnings = (*survey.warnings, *(Notice(mark, _CAUTIONS[mark]) for mark in window.marks))
    return replace(survey.subset(rows), values=values, notes=(_NOTE,), warnings=warnings)


def study_of(window: Window, separation: Separation, whole: Study, title: str) -> Study:
    """An irregular body near the anomaly, with its best hole."""
    anomaly, places = window.anomaly, {}
    for axis, name in zip(anomaly.footprint.T, ("easting", "northing"), strict=True):
        margin = _CENTRE * anomaly.distance
        places[name] = (float(axis.min() - margin), float(axis.max() + margin))
    known = (whole.targets or Targets()).known
    body = {"kind": IRREGULAR, "name": window.name, "most_bodies": _BODIES_UNDER_ONE, **places, **known}
    return whole.changed(
        title=f"{window.name} of {title}",
        data=Data(),
        survey=readings_in(window, separation),
        targets=None,
        body=[Body.checked(body)],
        drill=(whole.drill or Drill(stations=0)).changed(body=window.name),
    )
