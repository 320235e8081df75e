"""What the conversion of a scenario gives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Converted:
    """The factory as plain data, and a sentence for each thing that was lost or is read differently.

    `new_path` gives the factory's path for one of the old model's, or None where the field has no counterpart.
    `choices` and `metrics` do the same for `optimize.over` and for the names of metrics.
    """

    scenario: dict[str, Any]
    losses: list[str]
    new_path: Callable[[str], str | None]
    choices: Mapping[str, str] = field(default_factory=dict)
    metrics: Mapping[str, str] = field(default_factory=dict)
