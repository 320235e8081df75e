"""What a method answers, and the result that a user sees."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from solvers.core.answers.caution import Caution
from solvers.core.answers.display import Table
from solvers.core.arrays import Floats

Kind = Literal["exact", "bound", "approximation", "simulation"]


@dataclass(frozen=True, slots=True)
class Estimate:
    """A metric's value. A simulated one has a 95% half-width and each replication's mean, in order."""

    value: float
    half_width: float | None = None
    replications: Floats | None = field(default=None, compare=False, repr=False)


def known(values: Mapping[str, Any]) -> dict[str, Estimate]:
    """Estimates with no sampling error. A metric that is None or not finite is left out."""
    return {key: Estimate(float(value)) for key, value in values.items() if value is not None and math.isfinite(value)}


@dataclass(frozen=True, kw_only=True)
class Answer:
    """One method's figures for one scenario.

    `accuracy` is a sentence on how far to trust them, and `diagnostics` holds the numbers behind it (states,
    residual, sweeps, replications). `limiting` names what limits the plant. `notes` are findings that are no warning.
    """

    metrics: Mapping[str, Estimate]
    accuracy: str
    diagnostics: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[Caution, ...] = ()
    notes: tuple[str, ...] = ()
    tables: tuple[Table, ...] = ()
    limiting: str | None = None

    def __getitem__(self, key: str) -> float:
        return self.metrics[key].value


@dataclass(frozen=True, kw_only=True)
class Result(Answer):
    """An answer and how it was obtained. `why` explains the choice of `auto`; the last three follow a search."""

    method: str
    kind: Kind
    why: str | None = None
    chosen: Mapping[str, Any] = field(default_factory=dict)
    search: str | None = None
    feasible: bool | None = None
