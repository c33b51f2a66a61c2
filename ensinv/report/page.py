"""The HTML page, and the short answer that the terminal and notebooks share with it.

Each family of study has a package here with two functions: `words.brief`, which imports no plotting library,
and `sections.contents`.
"""

import base64
import hashlib
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from importlib import import_module, resources
from types import ModuleType
from typing import TYPE_CHECKING, Any

from ensinv.report.blocks import Bullets, Section, Table
from ensinv.report.brief import Brief
from ensinv.report.contents import Contents
from ensinv.report.trust import ordered_warnings
from ensinv.study.result import stored
from ensinv.study.result.result import Result

if TYPE_CHECKING:
    import jinja2

__all__ = ["answer", "notebook_html", "ordered_warnings", "page", "render"]


def _family(result: Result, module: str) -> ModuleType:
    name = "irregular" if result.facts.get(stored.IRREGULAR) else result.study.method
    return import_module(f"ensinv.report.{name}.{module}")


def brief_of(result: Result) -> Brief:
    return _family(result, "words").brief(result)


def answer(result: Result) -> list[str]:
    """The first screen as lines of text. Imports no plotting library."""
    return brief_of(result).lines()


def render(result: Result) -> str:
    """The whole report: one page with its figures and its 3D view inside it."""
    from ensinv.report.figures import style

    with style():
        contents = _family(result, "sections").contents(result)
    footer = (
        f"ensinv {result.provenance['versions']['ensinv']}, seed {result.study.seed}. "
        "The study file beside this page repeats the run."
    )
    parts = _title(result), brief_of(result), ordered_warnings(result), contents, contents.template
    return page(*parts, footer=footer, **contents.more)


def notebook_html(result: Result) -> str:
    """The first screen alone, as a fragment with no script, whose styles reach nothing outside it."""
    from ensinv.report.figures import style

    with style():
        picture = _family(result, "sections").first_picture(result)
    return page(
        _title(result), brief_of(result), ordered_warnings(result), Contents(picture), "notebook.html"
    )


def page(
    title: str,
    brief: Brief,
    warnings: Sequence[str],
    contents: Contents,
    template: str = "report.html",
    **more: Any,
) -> str:
    """A page from its parts. A template that extends report.html gets `more`, and may fill the block `more`."""
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    digests = []
    if contents.view:
        from ensinv.report.space.library import packed_plotly

        library, digest = packed_plotly()
        script, own = _script("view.js")
        digests += [own, digest]
        more |= {"library": library, "script": script}
    if contents.script:
        more["own_script"], own = _script(contents.script)
        digests.append(own)
    if digests:  # only these scripts may run, whatever text finds its way into the page
        policy += "; script-src " + " ".join(f"'sha256-{digest}'" for digest in digests)
    contents = replace(contents, sections=[_unsaid(section, brief) for section in contents.sections])
    parts = {"title": title, "brief": brief, "warnings": warnings, "contents": contents, "policy": policy}
    return _environment().get_template(template).render(parts | more)


def _script(name: str) -> tuple[str, str]:
    """Its text, and the digest by which a page's policy lets it run."""
    text = resources.files("ensinv.report").joinpath(f"templates/{name}").read_text("utf-8")
    return text, base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def _title(result: Result) -> str:
    names = [data.file.name for data in result.study.all_data if data.file]
    return result.study.title or " with ".join(names) or "Survey"


def _unsaid(section: Section, brief: Brief) -> Section:
    """Without the bullets that the first screen already has."""
    blocks = [
        Bullets([item for item in block.items if item not in brief.remarks])
        if isinstance(block, Bullets)
        else block
        for block in section.blocks
    ]
    return replace(section, blocks=[block for block in blocks if block != Bullets([])])


@cache
def _environment() -> "jinja2.Environment":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("ensinv.report"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters.update(prose_columns=_prose_columns, tint=_tint, whole_flags=_whole_flags)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def _prose_columns(table: Table) -> set[int]:
    """The columns that hold words, which read best from the left, and not numbers."""
    return {
        index
        for index, column in enumerate(zip(*table.rows, strict=False))
        if any(len(cell) > 36 for cell in column) or not any(c.isdigit() for cell in column for c in cell)
    }


def _whole_flags(text: str) -> str:
    """Escaped text in which no flag can be broken at its hyphens."""
    from markupsafe import Markup, escape

    return Markup(re.sub(r"(?<= )--[a-z][a-z-]*", r"<code>\g<0></code>", str(escape(text))))


def _tint(shade: float) -> str:
    return f"rgba({'31, 111, 178' if shade > 0 else '217, 115, 13'}, {0.5 * min(abs(shade), 1):.2f})"
