"""How a model declares itself. Everything outside `solvers` knows a model only through this."""

from collections.abc import Callable
from dataclasses import dataclass

from solvers.core.answers.display import Bars, Drawing
from solvers.core.answers.result import Result
from solvers.core.declaration.settings import Request
from solvers.core.methods.method import S
from solvers.core.search.searchable import Searchable


@dataclass(frozen=True, kw_only=True)
class Model(Searchable[S]):
    """One kind of plant: its metrics (`Measured`), methods (`Evaluable`), searches (`Searchable`), and how it is shown.

    Each room of the core asks only for the part that it needs, which keeps their imports one way.
    `is_yardstick` picks out a scenario that shows the best that is possible, but that no plant could be run by.
    `name_bottleneck` adds what limits the plant to a final result, so that no candidate or check pays for finding it.
    """

    label: str
    question: str
    draw: Callable[[S], Drawing]
    charts: tuple[Bars, ...] = ()
    is_yardstick: Callable[[S], bool] | None = None
    name_bottleneck: Callable[[S, Result, Request], Result] | None = None
