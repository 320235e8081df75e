"""A run as it is stored: one execution of a study."""

import json
from dataclasses import asdict, dataclass, fields
from datetime import datetime
from functools import cached_property
from typing import Any, Literal, Self

import polars as pl

from solvers.core.notation.units import PLAIN, Unit

State = Literal["queued", "running", "finished", "failed", "cancelled", "interrupted"]
Origin = Literal["user", "example", "schedule"]

_MOMENT = pl.Datetime("us", "UTC")
_TYPES: dict[str, pl.DataType | type[pl.DataType]] = {
    **dict.fromkeys(("point_count", "job_count", "computed", "reused", "failed"), pl.Int64),
    **dict.fromkeys(("created_at", "started_at", "ended_at"), _MOMENT),
}


@dataclass(frozen=True)
class RunAxis:
    """An axis of a run's grid. The values of a `scaled` one multiply the scenario's own."""

    name: str
    label: str
    unit: Unit = PLAIN
    scaled: bool = False


@dataclass(frozen=True, kw_only=True)
class Run:
    """`finished` means that every job has a result or a failure; `failed`, that the run as a whole met `error`.

    `computed`, `reused` and `failed` count the jobs that are stored so far.
    """

    id: str
    name: str
    description: str = ""
    study_json: str
    model: str
    time_unit: str
    seed: int | None = None
    headline: str | None = None
    axes: tuple[RunAxis, ...] = ()
    point_count: int = 0
    job_count: int = 0
    origin: Origin = "user"
    schedule_id: str | None = None
    version: str
    state: State = "queued"
    error: str | None = None
    computed: int = 0
    reused: int = 0
    failed: int = 0
    created_at: datetime
    started_at: datetime | None = None
    ended_at: datetime | None = None

    @cached_property
    def study(self) -> dict[str, Any]:
        """The study as plain data."""
        data: dict[str, Any] = json.loads(self.study_json)
        return data

    @property
    def done(self) -> int:
        return self.computed + self.reused + self.failed

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")

    def as_frame(self) -> pl.DataFrame:
        """The run as a row of `runs`."""
        row = {field.name: getattr(self, field.name) for field in fields(self)}
        row |= {"axes": json.dumps([asdict(axis) for axis in self.axes])}
        row |= {"seed": None if self.seed is None else str(self.seed)}
        frame = pl.DataFrame([row], schema={name: _TYPES.get(name, pl.String) for name in row})
        return frame.rename({"id": "run_id", "study_json": "study"})

    @classmethod
    def from_row(cls, row: dict[str, Any]) -> Self:
        row = {{"run_id": "id", "study": "study_json"}.get(name, name): value for name, value in row.items()}
        axes = tuple(RunAxis(**{**axis, "unit": Unit(**axis["unit"])}) for axis in json.loads(row["axes"]))
        return cls(**{**row, "axes": axes, "seed": None if row["seed"] is None else int(row["seed"])})
