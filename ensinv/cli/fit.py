"""`ensinv fit`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from ensinv.cli.options import (
    DataKeys,
    Out,
    Running,
    argument,
    bounds_of,
    option,
    shared_flags,
    without_unset,
)
from ensinv.cli.terminal import default_out, run_study

_known = partial(option, group="What you know of the body")
_fitting = partial(option, group="Fitting")


@shared_flags
def fit(
    files: Annotated[list[Path], argument("A survey's file, or several to fit together.", "DATA...")],
    out: Out = None,
    body: Annotated[
        list[str] | None,
        _known(
            "Its shape: sheet, cylinder, sphere, slab, fault or irregular. Repeat it for several bodies.",
            "KIND",
            default="irregular bodies, as many as the data need",
        ),
    ] = None,
    density_contrast: Annotated[
        str | None,
        _known("In kg/m³, such as 500:1500; negative for a light body or a void.", "LOW[:HIGH]"),
    ] = None,
    susceptibility: Annotated[
        str | None,
        _known("In SI: a number, or a range such as 0.01:0.2. Gives size from magnetics.", "LOW[:HIGH]"),
    ] = None,
    cover: Annotated[
        str | None, _known("Thickness of barren cover, in metres: a number or a range.", "LOW[:HIGH]")
    ] = None,
    bound: Annotated[
        list[str] | None,
        _known(
            "Fix or bound a parameter of every body, in metres and degrees: position=0, depth=5:50.",
            "NAME=LOW[:HIGH]",
            "--set",
        ),
    ] = None,
    regional: Annotated[
        str | None, _fitting("none, constant, linear or quadratic.", "NAME", default="linear")
    ] = None,
    noise: Annotated[
        str | None, _fitting("given, white, correlated or heavy-tailed.", "NAME", default="correlated")
    ] = None,
    ess: Annotated[int | None, _fitting("Effective draws to reach.", "N", default="2000")] = None,
    max_evaluations: Annotated[
        int | None, _fitting("Models to compute before giving up.", "N", default="by the problem's size")
    ] = None,
    starts: Annotated[int | None, _fitting("Starting models in the sweep.", "N", default="128")] = None,
    solver: Annotated[
        str | None, _fitting("The sweep's solver, such as hybrid or occam-lcurve.", "NAME", default="damped")
    ] = None,
    no_mcmc: Annotated[bool, _fitting("Stop after tracing the bodies that fit.", None, "--no-mcmc")] = False,
    *,
    data: DataKeys,
    running: Running,
) -> None:
    """Find how deep and how big a body is, from a profile or a map.

    With several files, each flag goes to the files that it suits. Where files differ, repeat a flag such as
    --sigma, --unit or --sensor-height once for each, in their order.

    Example: ensinv fit gravity.csv --density-contrast 500:1500 -o lens
    """
    from ensinv.study.overrides import overridden
    from ensinv.study.tables.study import Study

    bounds = bounds_of(
        bound or (), density_contrast=density_contrast, susceptibility=susceptibility, cover=cover
    )
    table = {"regional": regional, "noise": noise, "ess": ess, "starts": starts, "solver": solver}
    table["max_evaluations"] = max_evaluations
    tables = {
        "data": files,
        "fit": without_unset(table) | {"mcmc": not no_mcmc},
        **({"body": [{"kind": kind.lower(), **bounds} for kind in body]} if body else {"compare": bounds}),
    }
    run_study(overridden(Study.checked(tables), data, data.repeated), out or default_out(files[0]), running)
