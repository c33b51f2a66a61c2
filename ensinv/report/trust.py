"""How grave each warning is, and the one line that says whether to trust the answer."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ensinv.messages import Notice
from ensinv.study.result.result import Result

Level = Literal["sound", "care", "stop"]
_VERDICTS = {"sound": "Sound", "care": "Use with care", "stop": "Do not drill on this yet"}


@dataclass(frozen=True)
class Trust:
    level: Level
    reason: str

    @property
    def stops(self) -> bool:
        return self.level == "stop"

    @property
    def verdict(self) -> str:
        return _VERDICTS[self.level]

    def __str__(self) -> str:
        return f"{self.verdict}: {self.reason}"


class _Kind(NamedTuple):
    """What a warning does to the verdict, its cause in a clause, and a cure if its message gives none."""

    level: Level
    clause: str = ""
    cure: str = ""


# The gravest first. A fault that makes the figures wrong stops; one that may shift them calls for care.
_KINDS = {
    "unit": _Kind("stop", "the readings may be in another unit than was assumed"),
    "contrast": _Kind("stop", "a contrast may be in another unit than kg/m³"),
    "convergence": _Kind("stop", "the sampling did not converge, so every range is provisional"),
    "misfit": _Kind("stop", "no model was found that fits the readings"),
    "holes": _Kind("stop", "the drilled holes contradict the bodies that fit"),
    "no_anomaly": _Kind(
        "stop", "no anomaly stands clear of the noise", "Take more, or more precise, readings."
    ),
    "sign": _Kind("care", "the contrast given allows only one sign of body, and it may be the wrong one"),
    "failed-targets": _Kind("care", "some anomalies could not be fitted"),
    "unsettled-targets": _Kind("care", "the ranges of some targets are provisional"),
    "axes": _Kind("care", "eastings and northings may be the other way round"),
    "line-azimuth": _Kind(
        "care", "the line's direction was assumed, and the hole's side of it depends on that"
    ),
    "height": _Kind("care", "the sensor's height is in doubt, and so every depth"),
    "datum": _Kind("care", "the surveys' heights may be on different datums"),
    "separation": _Kind("care", "the gradiometer is not fully described"),
    "earth_field": _Kind("care", "the Earth's field as given is in doubt"),
    "mesh_unit": _Kind("care", "the mesh may be in another unit than was assumed"),
    "position": _Kind("care", "some stations look misplaced"),
    "separate-bodies": _Kind(
        "care", "the gravity and the magnetic anomaly probably come from different rock"
    ),
    "hole_table": _Kind("care", "some rows of the hole tables were left out"),
    "spreadsheet": _Kind("care", "a spreadsheet has altered some cells"),
    "collar": _Kind("care", "a collar looks misplaced"),
    "residual": _Kind("care", "the fit leaves part of the readings unexplained"),
    "unexplained": _Kind(
        "care",
        "a smooth part of the readings was treated as noise",
        "Look at what is left over, and keep one anomaly with --window or --box.",
    ),
    "faint": _Kind(
        "care", "the data hardly need one of the bodies", "Confirm it with more readings before you drill it."
    ),
    "narrow": _Kind("care", "the anomaly rests on one or two readings"),
    "step": _Kind("care", "the readings jump between neighbouring stations"),
    "several_depths": _Kind("care", "the sources do not lie at one depth"),
    "shapes": _Kind("care", "the shapes that fit disagree on the depth"),
    "remanence": _Kind("care", "the rock may carry remanence"),
    "demagnetisation": _Kind("care", "self-demagnetisation is left out"),
    "total-field": _Kind("care", "the anomaly is strong enough to turn the Earth's field"),
    "edge": _Kind("care", "the edge of the survey or the mesh cuts the source"),
    "linear": _Kind("care", "the source is a long feature, and no compact body"),
    "crowded": _Kind("care", "neighbouring anomalies overlap this one"),
    "profile": _Kind("care", "one line cannot place anything to its sides", "Add lines on both sides."),
    "relief": _Kind("care", "the ground is too steep for level sources"),
    "thick": _Kind("care", "the body may be too thick to count as thin"),
    "protrudes": _Kind("care", "the body would reach above the ground"),
    "broad_source": _Kind("care", "the source is broad, and may be shallower", "Run ensinv fit for its top."),
    "density": _Kind("care", "the density range given is at odds with the data"),
    "bounds": _Kind("care", "an assumed limit, not the data, sets part of the answer"),
    "drilling": _Kind("care", "the chances for holes are rough"),
    "spike": _Kind("care", "some readings stand apart from their neighbours"),
    "projection": _Kind("care", "the coordinate system is in doubt"),
    "outliers": _Kind("sound"),
    "outside_scan": _Kind("sound"),
    "noise": _Kind("sound"),
    "members": _Kind("sound", cure="Ask for more members if too few are left."),
    "earth-field": _Kind("sound"),
    "mesh_frame": _Kind("sound"),
    "repeats": _Kind("sound"),
    "more-anomalies": _Kind("sound"),
    "duplicates": _Kind("sound"),
    "earlier_holes": _Kind("sound"),
}
_UNLISTED = _Kind("care", "there is a warning to read first")


def _rank(code: str) -> float:
    codes = list(_KINDS)
    return codes.index(code) if code in _KINDS else codes.index("bounds") - 0.5


def _gravest_first(result: Result) -> list[tuple[Notice, _Kind]]:
    notices = sorted(result.warnings, key=lambda notice: _rank(notice.code))
    return [(notice, _KINDS.get(notice.code, _UNLISTED)) for notice in notices]


def ordered_warnings(result: Result) -> list[str]:
    """The warnings' messages, the gravest first, each with what to do."""
    return list(
        dict.fromkeys(_with_cure(notice.message, kind.cure) for notice, kind in _gravest_first(result))
    )


def _with_cure(message: str, cure: str) -> str:
    """A message that names a flag has its own."""
    return f"{message} {cure}" if cure and " --" not in message else message


def is_provisional(result: Result) -> bool:
    """Whether a fault makes its figures wrong, so that none may be shown with confidence."""
    return trust_in(result).stops


def trust_by_codes(codes: Iterable[str]) -> Trust | None:
    """The gravest of some warnings, where only their codes are at hand; None if none bears on the verdict."""
    kinds = (_KINDS.get(code, _UNLISTED) for code in sorted(codes, key=_rank))
    return next((Trust(kind.level, f"{kind.clause}.") for kind in kinds if kind.level != "sound"), None)


def trust_in(result: Result, caveat: str = "", assurance: str = "") -> Trust:
    """`caveat` is the method's own weakness, which calls for care. `assurance` is said if nothing does."""
    kinds = [kind for _, kind in _gravest_first(result)]
    # In a whole survey, one target's trouble is told on that target, and does not stop the others.
    unsettled = not result.converged and result.study.targets is None
    if unsettled and not any(kind.level == "stop" for kind in kinds):
        kinds.insert(0, _KINDS["convergence"])
    gravest = next((kind for kind in kinds if kind.level != "sound"), None)
    if gravest is None:
        return Trust("care", f"{caveat}.") if caveat else Trust("sound", f"{assurance}.")
    if gravest.level == "stop" or not caveat:
        return Trust(gravest.level, f"{gravest.clause}.")
    return Trust("care", f"{caveat}. Also, {gravest.clause}.")
