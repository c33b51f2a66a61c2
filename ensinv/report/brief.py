"""The short answer, which the first screen, the printed page and the terminal all give."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from ensinv.report.blocks import Table
from ensinv.report.estimate import Estimate
from ensinv.report.trust import Trust


@dataclass(frozen=True)
class KeyFigure:
    """One large figure. `spread` is its range, and `note` whatever else is needed to use it."""

    label: str
    value: str
    spread: str = ""
    note: str = ""

    @classmethod
    def of(cls, label: str, estimate: Estimate, note: str = "") -> Self:
        return cls(label, estimate.value, "" if estimate.span == estimate.value else estimate.span, note)

    def __str__(self) -> str:
        spread = f" ({self.spread})" if self.spread else ""
        return f"{self.label}: {self.value}{spread}{f'; {self.note}' if self.note else ''}."


@dataclass(frozen=True)
class Brief:
    """`finding` is one sentence, and `table` lists the targets where there are several.

    `basis` says what the depths are measured from and what the ranges mean.
    """

    finding: str
    figures: Sequence[KeyFigure]
    trust: Trust
    remarks: Sequence[str] = ()
    basis: str = ""
    table: Table | None = None

    def lines(self) -> list[str]:
        lines = [self.finding, *map(str, self.figures)]
        lines.insert(1 if self.trust.stops else len(lines), str(self.trust))
        if self.table:
            titles = [title[:1].lower() + title[1:] for title in self.table.header[1:]]
            for name, *cells in self.table.rows:
                told = (f"{title} {cell}" for title, cell in zip(titles, cells, strict=True) if cell != "–")
                lines.append(f"{name}: {'; '.join(told)}.")
        return [*lines, *self.remarks, *filter(None, [self.basis])]
