"""The search that `auto` takes. On simulation it is the better of the paper's periods and the staggered cycle."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from weakref import WeakKeyDictionary

from solvers.core.answers.result import Result
from solvers.core.search.problem import BudgetSpentError, Found, Problem, Trial
from solvers.core.search.searchable import Search
from solvers.job_shop.scenario import JobShop
from solvers.job_shop.searches.choices import PERIODS, with_base_stocks
from solvers.job_shop.searches.coordinate_search import THREE_PHASE
from solvers.job_shop.searches.periods import NETWORK
from solvers.job_shop.searches.staggered_cycle import STAGGERED_CYCLE

_ENTRANTS = (THREE_PHASE, STAGGERED_CYCLE)
_EFFORT = 0.2
# What each entrant proposed for a problem, so that the winner does not search again.
_entries: WeakKeyDictionary[Problem[JobShop], dict[str, Trial]] = WeakKeyDictionary()


def auto_search(problem: Problem[JobShop]) -> str:
    if PERIODS not in problem.goal.over:
        return "trace_tuning"
    if problem.method == "lower_bound":
        return "least_bound" if problem.goal.minimize == "cost" else "coordinate_search"
    if problem.method == NETWORK or problem.goal.minimize != "cost":
        return "coordinate_search"
    if STAGGERED_CYCLE.objection(problem):
        return THREE_PHASE.name
    events = int(_EFFORT * problem.request.simulation.max_events)
    careful = problem.simulation.model_copy(update={"max_events": events})
    entries = _entries[problem] = {}
    with suppress(BudgetSpentError):
        for search in _ENTRANTS:
            if found := search.run(problem):
                # Each gets a run length of its own, as their periods can differ widely.
                entries[search.name] = problem.using(simulation=careful).try_one(found.design)
    winner = THREE_PHASE.name
    for name, trial in entries.items():
        winner = name if trial.beats(entries[winner]) else winner
    return "coordinate_search" if entries and not entries[winner].feasible and problem.goal.subject_to else winner


def _remembering(search: Search[JobShop]) -> Callable[[Problem[JobShop]], Found | None]:
    def run(problem: Problem[JobShop]) -> Found | None:
        entry = _entries.get(problem, {}).get(search.name)
        return Found(entry.design) if entry else search.run(problem)

    return run


def review(problem: Problem[JobShop], result: Result) -> Result:
    entries = {name: trial for name, trial in _entries.pop(problem, {}).items() if trial.feasible}
    result = with_base_stocks(problem, result)
    if len(entries) < len(_ENTRANTS) or result.search not in entries:
        return result
    ours = entries.pop(result.search)
    name, other = entries.popitem()
    label_of = {search.name: search.label.lower() for search in _ENTRANTS}
    labels = [label_of[result.search], label_of[name]]
    saving = 1 - ours.score / other.score if other.score else 0.0
    note = f"In a shorter trial, this design ({labels[0]}) cost {saving:.0%} less than the other one ({labels[1]})."
    return replace(result, notes=(*result.notes, note))


ENTRANTS = tuple(replace(search, run=_remembering(search)) for search in _ENTRANTS)
