"""Warnings that hold for a body of any shape: a contrast in the wrong unit, and an anomaly too strong to be linear."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ensinv.messages import Notice, rounded

# Densities in g/cm³ stay below these, and those of rock in kg/m³ lie far above.
_LEAST_DENSITY = {"density_contrast": 10.0, "host_density": 25.0}
# Above that of any ore, in kg/m³: galena is 7,600.
_GREATEST_DENSITY = 10_000.0
# About that of pure magnetite, in SI.
_GREATEST_SUSCEPTIBILITY = 20.0
# The share of its range by which an anomaly may differ from its projection before that is worth a warning.
_TOLERATED = 0.01


def contrast_notices(name: str, values: Mapping[str, ArrayLike]) -> list[Notice]:
    """Rock properties of implausible size, with the unit that was probably meant.

    `values` holds numbers, ranges or draws of `density_contrast`, `host_density` or `susceptibility`; any other
    keys are ignored. A range is questioned only if all of it is implausible.
    """
    given = {
        key: np.asarray(values[key], dtype=float)
        for key in (*_LEAST_DENSITY, "susceptibility")
        if key in values
    }
    findings = []
    for key, signed in given.items():
        low, high = float(signed.min()), float(signed.max())
        least, most = float(np.abs(signed).min()), float(np.abs(signed).max())
        if 0 < most < _LEAST_DENSITY.get(key, 0.0):
            findings.append(
                f"The {key} of the {name}, {_span(low, high)} kg/m³, is too small for rock. If it is in g/cc "
                f"(g/cm³), write it as {_span(1000 * low, 1000 * high)}."
            )
        elif key in _LEAST_DENSITY and least > _GREATEST_DENSITY:
            findings.append(
                f"The {key} of the {name}, {_span(low, high)} kg/m³, is more than any ore has. If it is in "
                f"g/m³, write it as {_span(low / 1000, high / 1000)}."
            )
        elif key == "susceptibility" and least > _GREATEST_SUSCEPTIBILITY:
            findings.append(
                f"The susceptibility of the {name}, {_span(low, high)} SI, is more than magnetite has, though "
                f"steel reaches it. If it is a meter's reading in 10⁻³ or 10⁻⁵ SI, write it as "
                f"{_span(low / 1e3, high / 1e3)} or {_span(low / 1e5, high / 1e5)}."
            )
    return [
        Notice("contrast", f"{finding} Until then, distrust its size and its top.") for finding in findings
    ]


def total_field_notices(name: str, anomaly_range: float, intensity: float) -> list[Notice]:
    """A warning where the total field differs much from the anomaly's projection on the Earth's field.

    A magnetometer reads |T + B| - |T| ≈ B∥ + B⊥² / 2T, and the forward models give B∥ alone. Over compact and
    tabular bodies the greatest B⊥ is about 0.75 of the range of B∥. `anomaly_range` and `intensity` are in nT.
    """
    error = (0.75 * anomaly_range) ** 2 / (2 * intensity)
    if not error > _TOLERATED * anomaly_range:
        return []
    return [
        Notice(
            "total-field",
            f"The anomaly of the {name} spans {rounded(anomaly_range)} nT, enough to turn the Earth's field. It "
            f"is modelled by its part along that field, which differs from the true total field by about "
            f"{rounded(error, error)} nT ({error / anomaly_range:.0%}). Its size may be off by about that share, "
            "and its depth by less. Readings taken higher up suffer less.",
        )
    ]


def _span(low: float, high: float) -> str:
    ends = dict.fromkeys(f"{float(f'{end:.3g}'):g}" for end in (low, high))
    return " to ".join(ends)
