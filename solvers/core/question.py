"""A whole resolved question, which is all that its result depends on."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Generic

from solvers.core.answers.result import Result
from solvers.core.declaration.settings import Goal, Simulation
from solvers.core.fingerprint import fingerprint
from solvers.core.methods.checking import evaluate_and_check
from solvers.core.methods.evaluation import request_for
from solvers.core.methods.method import S
from solvers.core.model import Model
from solvers.core.search.optimize import optimize


@dataclass(frozen=True)
class Question(Generic[S]):
    """`objectives` are further metrics that a simulation must make precise."""

    model: Model[S]
    scenario: S
    method: str = "auto"
    simulation: Simulation = field(default_factory=Simulation)
    goal: Goal | None = None
    objectives: tuple[str, ...] = ()

    @cached_property
    def key(self) -> str:
        """A hash of the question and of the solvers that would answer it."""
        records = [record and record.model_dump_json() for record in (self.scenario, self.simulation, self.goal)]
        text = json.dumps([fingerprint(self.model.name), self.method, self.objectives, *records])
        return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()

    def answer(self) -> Result:
        request = request_for(self.model, self.scenario, self.simulation, self.goal, *self.objectives)
        if self.goal:
            result = optimize(self.model, self.scenario, self.method, request, self.goal)
        else:
            result = evaluate_and_check(self.model, self.scenario, self.method, request)
        if not self.model.name_bottleneck:
            return result
        plant = self.scenario.changed(result.chosen) if result.chosen else self.scenario
        return self.model.name_bottleneck(plant, result, request)
