"""Echelon kanban as nested subsystems, each of which sees all later stages as one station."""

from solvers.core.answers.result import Answer
from solvers.core.declaration.settings import Request
from solvers.core.methods.method import Method
from solvers.pull_line.approximations.decomposition import decompose, decomposition_objection
from solvers.pull_line.rules import stage_rules
from solvers.pull_line.scenario import PullLine


def objection(line: PullLine) -> str | None:
    if line.policy.kind not in ("echelon_kanban", "conwip"):
        return "it is for the policies 'echelon_kanban' and 'conwip'."
    return decomposition_objection(line, stage_rules(line)["echelon"].tolist())


def solve(line: PullLine, request: Request) -> Answer:
    return decompose(line, request, stage_rules(line)["echelon"].tolist(), nested=True)


NESTED_DECOMPOSITION = Method(
    "nested_decomposition",
    "Nested decomposition",
    "approximation",
    "A quick estimate for echelon kanban or CONWIP on a line of any length. It is low where times are steady.",
    solve,
    objection,
    "Koukoumialos and Liberopoulos 2005",
)
