"""Kanban as a row of closed loops, one for each stage's cards."""

from solvers.core.answers.result import Answer
from solvers.core.declaration.settings import Request
from solvers.core.methods.method import Method
from solvers.pull_line.approximations.decomposition import decompose, decomposition_objection
from solvers.pull_line.scenario import PullLine


def objection(line: PullLine) -> str | None:
    if line.policy.kind != "kanban":
        return "it is for the policy 'kanban'."
    return decomposition_objection(line, line.stage_levels("kanbans"))


def solve(line: PullLine, request: Request) -> Answer:
    return decompose(line, request, line.stage_levels("kanbans"), nested=False)


KANBAN_DECOMPOSITION = Method(
    "kanban_decomposition",
    "Kanban decomposition",
    "approximation",
    "A quick estimate for kanban on a line of any length.",
    solve,
    objection,
    "Di Mascolo, Frein and Dallery 1996",
)
