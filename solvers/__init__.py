"""Plant in, numbers out: every model and method, with no file, database or server."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from solvers.core.errors import LinewrightError

if TYPE_CHECKING:
    from solvers.core.answers.result import Result

__all__ = ["LinewrightError", "evaluate"]


def evaluate(
    scenario: Mapping[str, Any], method: str = "auto", optimize: Mapping[str, Any] | None = None, **simulation: Any
) -> Result:
    """The result for one scenario. The arguments are those sections of a study file, as plain data.

    `result["throughput"]` is a metric's value, and `result.metrics["throughput"].half_width` its interval.
    Bad input and refusals raise `LinewrightError`.
    """
    # Imported here, so that `linewright --help` does not wait for NumPy and numba.
    from solvers.core.declaration.settings import Goal, Simulation
    from solvers.core.declaration.validation import validate
    from solvers.core.question import Question
    from solvers.registry import get_model

    model = get_model(scenario.get("model"))
    plant = model.scenario.read(scenario)
    goal = validate(Goal, optimize) if optimize else None
    return Question(model, plant, method, validate(Simulation, simulation, plant.time_unit), goal).answer()
