"""The account of every row that was dropped, merged, shortened or set aside, and why."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import polars as pl

Action = Literal["dropped", "merged", "shortened", "set aside"]

_SCHEMA = pl.Schema({"file": pl.UInt16(), "row": pl.Int32(), "action": pl.Categorical(), "why": pl.Categorical()})


class Doubt(NamedTuple):
    """A reason not to trust the newest data. One that is about a `station` matters only to a study that has it."""

    text: str
    station: str | None = None


@dataclass
class Ledger:
    """Frames that pass through here have a `file` and a `row`. Warnings are gathered on the way."""

    entries: list[pl.DataFrame] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    def note(self, rows: pl.DataFrame, which: pl.Expr, action: Action, why: str) -> int:
        noted = rows.select("file", "row", chosen=which).filter("chosen").drop("chosen")
        self.entries.append(noted.with_columns(action=pl.lit(action), why=pl.lit(why)).cast(_SCHEMA))
        return len(noted)

    def without(self, rows: pl.DataFrame, which: pl.Expr, why: str, action: Action = "dropped") -> pl.DataFrame:
        """`rows` less those for which `which` is true."""
        chosen = pl.lit(rows.select(which.fill_null(False)).to_series())
        return rows.filter(~chosen) if len(rows) and self.note(rows, chosen, action, why) else rows

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def doubt(self, text: str, station: str | None = None) -> None:
        self.warn(text)
        self.doubts.append(Doubt(text, station))

    def frame(self) -> pl.DataFrame:
        return pl.concat([pl.DataFrame(schema=_SCHEMA), *self.entries]).sort("file", "row")
