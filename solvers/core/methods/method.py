"""The ways in which a model evaluates a scenario."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from solvers.core.answers.metric import Measured
from solvers.core.answers.result import Answer, Kind
from solvers.core.declaration.scenario import Scenario
from solvers.core.declaration.settings import Request
from solvers.core.errors import find_named

S = TypeVar("S", bound=Scenario)


def no_objection(subject: object) -> None:
    return None


@dataclass(frozen=True)
class Method(Generic[S]):
    """A way to evaluate a scenario.

    `objection` says quickly, in a sentence, why the method does not apply or the scenario is too large for it; it
    returns None otherwise. `source` credits the publication.
    """

    name: str
    label: str
    kind: Kind
    help: str
    solve: Callable[[S, Request], Answer]
    objection: Callable[[S], str | None] = no_objection
    source: str = ""


@dataclass(frozen=True, kw_only=True)
class Evaluable(Measured, Generic[S]):
    """The part of a model that evaluates scenarios.

    `check` runs before every method: it refuses a scenario that is unstable, or that still lacks a field which a
    search could have chosen. `auto` returns a method's name and the reason.
    """

    name: str
    scenario: type[S]
    headline: Callable[[S], str]
    methods: tuple[Method[S], ...]
    auto: Callable[[S, Request], tuple[str, str]]
    check: Callable[[S], None] = no_objection

    def method(self, name: str) -> Method[S]:
        return find_named("method", name, self.methods, "auto")
