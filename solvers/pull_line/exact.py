"""The line's Markov chain, its closed form where it has one, or the optimal policy's decision process.

The three are in `markov.long_run`, `open_queues` and `optimal.solution`. Each ends in a `LongRun`.
"""

from solvers.core.answers.result import Answer
from solvers.core.declaration.settings import Request
from solvers.core.markov.fitted import fit_warnings
from solvers.core.methods.method import Method
from solvers.pull_line.markov.long_run import size_objection, solve_chain
from solvers.pull_line.open_queues import is_product_form, open_queues
from solvers.pull_line.optimal.solution import solve_optimal
from solvers.pull_line.refusals import markov_objection
from solvers.pull_line.scenario import PullLine


def objection(line: PullLine) -> str | None:
    if line.policy.kind == "optimal" or is_product_form(line):
        return None
    return markov_objection(line) or size_objection(line)


def solve(line: PullLine, request: Request) -> Answer:
    if line.policy.kind == "optimal":
        return solve_optimal(line, request)
    limiting = line.bottleneck.name
    if is_product_form(line):
        accuracy = "Exact: with stock at the last stage alone, the stations are independent queues."
        return Answer(metrics=open_queues(line).metrics(line, request), accuracy=accuracy, limiting=limiting)
    solved = solve_chain(line, request.searching)
    closure = f" Closing it changes the backorders by about {solved.error:.0e} of their value." if solved.error else ""
    return Answer(
        metrics=solved.long_run.metrics(line, request),
        accuracy=solved.law.accuracy + closure,
        diagnostics={**solved.law.diagnostics, "tail_error": solved.error},
        warnings=(*solved.warnings, *fit_warnings(station.process_time for station in line.stations)),
        limiting=limiting,
    )


EXACT = Method(
    "exact",
    "Exact",
    "exact",
    "Solves the line's Markov chain, or finds the optimal policy. For short lines with phase-type times.",
    solve,
    objection,
    "Duenyas and Patana-anake 1998, for the optimal policy",
)
