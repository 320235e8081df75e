"""A reading of a table as it takes shape, and the tests of it that more than one judgement needs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import polars as pl

from pipelines.plant_data.detection.profiles import Column, Holds
from pipelines.plant_data.moments import MINUTE
from pipelines.plant_data.reasons import Meanings, reason_key
from pipelines.studies.sections.data import Category, LogMapping, Role
from pipelines.tables.options import AmbiguousError, asking
from solvers.core.answers.wording import listed
from solvers.core.arrays import Floats
from solvers.core.errors import quoted

MOMENTS: tuple[Role, ...] = ("start", "start_date", "end", "end_date")

_START, _END, _LABEL = pl.col("start"), pl.col("end"), pl.col("label")


@dataclass
class Reading:
    """`roles` begins with the columns that the user named. `start` and `end` are the sample's, in milliseconds.

    `meanings` is what the log itself shows its words to mean, and `duration_unit` the unit that the data bore out.
    """

    columns: list[Column]
    mapping: LogMapping
    roles: dict[Role, Column]
    start: Floats
    end: Floats
    shows_running: bool = False
    duration_unit: str | None = None
    meanings: Meanings = field(default_factory=dict)
    guessed: list[Role] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def free(self, *holds: Holds) -> list[Column]:
        """The columns that hold one of these, and have no role yet."""
        return [column for column in self.columns if column.holds in holds and column not in self.roles.values()]

    def is_given(self, role: Role) -> bool:
        return role in self.mapping.columns

    def is_open(self, role: Role) -> bool:
        return role not in self.roles and not self.is_given(role)

    def take(self, role: Role, column: Column | None) -> None:
        if column and self.is_open(role):
            self.roles[role] = column

    def release(self, *roles: Role) -> None:
        for role in roles:
            if not self.is_given(role):
                self.roles.pop(role, None)

    def named_by_user(self, column: Column, *categories: Category) -> list[str]:
        """The column's values that the user has given a meaning, or one of these meanings."""
        given = {reason_key(name) for name, each in self.mapping.reasons.items() if each in (categories or (each,))}
        return [name for name in column.names if reason_key(name) in given] if given else []

    @property
    def is_dated(self) -> bool:
        return any(self.roles[role].holds != "clock" for role in MOMENTS if role in self.roles)

    def in_order(self, label: Column | None = None, station: Column | None = None) -> pl.DataFrame:
        """The sample's distinct rows by `station` and `start`, with their `end`, `label`, and `gap` since the last."""
        station = station or self.roles.get("station")
        rows = pl.DataFrame({"start": self.start, "end": self.end}, nan_to_null=True).with_columns(
            station=station.cells if station else pl.lit(""), label=label.cells if label else pl.lit("")
        )
        rows = rows.drop_nulls("start").unique(maintain_order=True).sort("station", "start", maintain_order=True)
        return rows.with_columns(gap=_START.diff().over("station"))

    def is_sampled(self, label: Column) -> bool:
        """Whether rows come at a steady pace and often repeat the state, as samples do and changes do not."""
        gap = pl.col("gap")
        steady = ((gap - gap.median()).abs() <= 0.2 * gap.median()).mean() > 0.6
        repeats = _LABEL.eq_missing(_LABEL.shift()).filter(gap.is_not_null()).mean() > 0.3
        return bool(self.in_order(label).select(steady & repeats & (gap.median() > 0)).item())

    def meeting(self, label: Column, names: Sequence[str]) -> float:
        """Of the rows with these labels, the share that meet a row with another label end to start."""
        meets = ((_START - _END.shift()).abs() <= MINUTE) & _LABEL.ne_missing(_LABEL.shift())
        touches = (meets | meets.shift(-1)).fill_null(False).over("station")
        return (
            self.in_order(label).filter(_END > _START).select(touches.filter(_LABEL.is_in(names)).mean()).item() or 0.0
        )


def which_column(doubt: str, role: Role, columns: Iterable[Column]) -> AmbiguousError:
    headers = [column.header for column in columns][:8]
    doubt = f"{listed(map(quoted, headers), 'or')} {doubt}."
    return asking(doubt, f"Name it under 'columns' (--column {role}=HEADER).", f"columns.{role}", headers)


def best_of(scores: dict[Column, float], margin: float = 0.0) -> list[Column]:
    """The columns that score above 0 and within `margin` of the best, the best first."""
    top = max(scores.values(), default=0)
    close = [column for column, score in scores.items() if score > 0 and score >= top - margin]
    return sorted(close, key=lambda column: -scores[column])
