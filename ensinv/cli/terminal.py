"""Run a study from a command: progress while it works, then the short answer and the exit status."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from ensinv.cli.options import Running
from ensinv.messages import Progress

if TYPE_CHECKING:
    from rich.console import Console

    from ensinv.study.result.result import Result
    from ensinv.study.tables.study import Study

NOT_CONVERGED = 3
_MOST_DEFAULT_JOBS = 8
# Seconds between a log's lines on one step: enough to show that it lives.
_LOG_INTERVAL = 5.0


def console(stderr: bool = False) -> "Console":
    """A console that shows users' text as it is, and leaves wrapping to the terminal."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)


def say(text: str, style: str = "", stderr: bool = False) -> None:
    """Print text with any control characters from a user's file made harmless."""
    console(stderr).print(_harmless(text), style=style)


def _harmless(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """The step and the time so far on a terminal; a line per step in a log."""
    from rich import progress

    errors = console(stderr=True)
    if not errors.is_terminal:
        yield _logged()
        return
    columns = (
        progress.SpinnerColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
    )
    with progress.Progress(*columns, console=errors, transient=True, refresh_per_second=4) as line:
        task = line.add_task("Reading the data", total=None)
        yield lambda message: line.update(task, description=_harmless(message))


def _logged() -> Progress:
    """Messages that begin alike, such as "Sampling: ...", tell of one step."""
    step, told = "", 0.0

    def log(message: str) -> None:
        nonlocal step, told
        if message.partition(":")[0] != step or time.monotonic() > told + _LOG_INTERVAL:
            step, told = message.partition(":")[0], time.monotonic()
            say(message, stderr=True)

    return log


def default_out(source: Path, suffix: str = "result") -> Path:
    return Path(f"{source.stem}-{suffix}")


def run_study(study: "Study | dict[str, Any]", out: Path, running: Running) -> None:
    """Run a study, or its tables, into a result folder and show the answer."""
    import joblib

    from ensinv.api import running as api

    study = api.as_study(study)
    if running.seed is not None:
        study = study.changed(seed=running.seed)
    with showing_progress() as progress:
        result = api.run(
            study,
            out,
            report=not running.no_report,
            jobs=running.jobs or min(joblib.cpu_count(), _MOST_DEFAULT_JOBS),
            scheduler=running.scheduler,
            progress=progress,
        )
    show_result(result, out)


def show_result(result: "Result", out: Path) -> None:
    """Print how the data were read, the warnings and last the answer; exit with 3 if it did not converge."""
    from ensinv.report.holes.words import optional_hole
    from ensinv.report.page import answer, ordered_warnings

    for data, survey in zip(result.study.all_data, result.surveys, strict=True):
        for note in survey.notes:
            say(f"{data.file.name}: {note}" if result.more_surveys and data.file else note, "dim")
    for name in result.kept:
        say(f"Your earlier version is kept as {out / name}.", "yellow")
    for warning in ordered_warnings(result):
        say(f"Warning: {warning}", "yellow")
    finding, *rest = answer(result)
    say(f"\n{finding}", "bold")
    say("\n".join(rest) + "\n")
    if "holes.csv" in result.files:
        optional = optional_hole(result)
        say(f"Holes: {out / 'holes.csv'}" + f" ({optional})" * bool(optional))
    say(f"Report: {out / 'report.html'}" if "report.html" in result.files else f"Result: {out}")
    if not result.converged:
        raise typer.Exit(NOT_CONVERGED)
