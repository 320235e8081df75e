"""What a model lets `optimize` choose, and the searches that it offers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic

from solvers.core.answers.result import Result
from solvers.core.declaration.settings import Goal
from solvers.core.errors import find_named
from solvers.core.methods.method import Evaluable, S, no_objection
from solvers.core.search.problem import Found, Problem
from solvers.core.search.space import Space


@dataclass(frozen=True)
class Choice(Generic[S]):
    """A value of `optimize.over`. `space` lists what it may change, and refuses a goal that is impossible."""

    name: str
    label: str
    help: str
    space: Callable[[S, Goal], Space]


@dataclass(frozen=True)
class Search(Generic[S]):
    """A way to optimise. `over` names the choices that it serves; left empty, it serves them all."""

    name: str
    label: str
    help: str
    run: Callable[[Problem[S]], Found | None]
    over: tuple[str, ...] = ()
    objection: Callable[[Problem[S]], str | None] = no_objection
    source: str = ""


@dataclass(frozen=True, kw_only=True)
class Searchable(Evaluable[S]):
    """The part of a model that optimises.

    `auto_search` returns a search's name. `review` may add to a search's final result, such as the gain over today's
    design.
    """

    choices: tuple[Choice[S], ...] = ()
    searches: tuple[Search[S], ...] = ()
    auto_search: Callable[[Problem[S]], str] | None = None
    review: Callable[[Problem[S], Result], Result] | None = None

    def choice(self, name: str) -> Choice[S]:
        return find_named("choice", name, self.choices)

    def search(self, name: str) -> Search[S]:
        return find_named("search", name, self.searches, "auto")
