"""Evaluate one scenario by one method."""

from dataclasses import fields

from solvers.core.answers.result import Answer, Result
from solvers.core.answers.wording import listed
from solvers.core.declaration.settings import Goal, Request, Simulation
from solvers.core.errors import RefusalError, TooLargeError
from solvers.core.methods.method import Evaluable, S


def request_for(
    model: Evaluable[S], scenario: S, simulation: Simulation, goal: Goal | None = None, *also: str
) -> Request:
    """Ask for precision on the headline, on the goal's objective, and on `also`."""
    keys = [model.headline(scenario), *([goal.objective] if goal else []), *also]
    return Request(simulation, {key: model.metric(key).floor for key in keys}, goal.subject_to if goal else {})


def evaluate(model: Evaluable[S], scenario: S, method_name: str = "auto", request: Request | None = None) -> Result:
    request = request or request_for(model, scenario, Simulation())
    model.check(scenario)
    method_name, why = model.auto(scenario, request) if method_name == "auto" else (method_name, None)
    method = model.method(method_name)
    if objection := method.objection(scenario):
        raise RefusalError(
            f"The method '{method.name}' does not apply: {objection}{_others(model, scenario, method.name)}"
        )
    try:
        answer = method.solve(scenario, request)
    except TooLargeError as error:
        if method.kind == "simulation":
            raise
        if why is None:
            raise TooLargeError(f"{error}{_others(model, scenario, method.name)}") from None
        method, why = model.method("simulation"), f"The plant is too large for '{method.name}'."
        answer = method.solve(scenario, request)
    parts = {field.name: getattr(answer, field.name) for field in fields(Answer)}
    return Result(**parts, method=method.name, kind=method.kind, why=why)


def _others(model: Evaluable[S], scenario: S, tried: str) -> str:
    others = [f"'{method.name}'" for method in model.methods if method.name != tried and not method.objection(scenario)]
    return f" Use {listed(others, 'or')}." if others else ""
