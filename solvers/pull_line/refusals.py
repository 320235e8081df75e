"""What no method can answer, and the objections that several methods share."""

from solvers.core.answers.wording import amount, figure
from solvers.core.errors import Fault, InputError, RefusalError, UnstableError
from solvers.core.notation.units import PARTS_RATE
from solvers.core.probability.phases import phase_objection
from solvers.pull_line.scenario import PullLine

_ROUND_OFF = 1e-9


def check(line: PullLine) -> None:
    missing = [path for path in line.open_levels if line.policy.kind != "kanban_conwip" or path == "policy.wip_cap"]
    if missing:
        remedy = "is missing. Give it, or let a search choose it with optimize: {over: levels, minimize: cost}."
        raise InputError.of([Fault(path, remedy) for path in missing])
    check_plant(line)


def check_plant(line: PullLine) -> None:
    """Refuse what no levels can mend. Each method then checks the policy's own capacity, by its own means."""
    kind, slowest = line.policy.kind, line.bottleneck
    if line.is_saturated and kind in ("base_stock", "optimal"):
        raise RefusalError(
            f"The policy '{kind}' sets no limit on the parts in the line, so it cannot run saturated. "
            "Give demand a rate, or choose a policy with cards or a cap."
        )
    if kind == "optimal" and (objection := optimum_objection(line)):
        raise RefusalError(f"The optimal policy {objection}")
    if line.max_backlog is None and not keeps_up(line, slowest.capacity):
        raise UnstableError(
            f"{slowest.name} can make {amount(slowest.capacity, PARTS_RATE, line.time_unit)}; demand is "
            f"{figure(line.rate)}. No policy can keep up: add capacity there, or set max_backlog.",
            slowest.name,
        )


def keeps_up(line: PullLine, capacity: float) -> bool:
    return line.rate < capacity * (1 - _ROUND_OFF)


def require_capacity(line: PullLine, capacity: float) -> None:
    """Refuse demand at or above the saturated throughput of the policy, unless the backlog has a limit."""
    if line.max_backlog is None and not keeps_up(line, capacity):
        raise short_of_capacity(line, amount(capacity, PARTS_RATE, line.time_unit))


def short_of_capacity(line: PullLine, capacity: str) -> UnstableError:
    slowest = line.bottleneck
    return UnstableError(
        f"With these levels the line can make {capacity}; demand is {figure(line.rate)}. The slowest station, "
        f"{slowest.name}, could make {figure(slowest.capacity)}: raise the levels, or set max_backlog.",
        "policy",
    )


def optimum_objection(line: PullLine) -> str | None:
    """Why this plant has no optimal policy that can be computed."""
    if not line.backorder_cost:
        return "needs a backorder_cost: without one it is cheapest to make nothing."
    if not line.stages[-1].output_cost:
        return "needs a holding cost on finished goods: without one, more stock is always better."
    for station in line.stations:
        if station.failures:
            return f"cannot allow for the failures of {station.name}. 'simulation' can, under any other policy."
        if not station.process_time.is_exponential:
            return f"needs exponential process times, and that of {station.name} is not. Choose another policy."
    return None


def markov_objection(line: PullLine) -> str | None:
    """Why the stations cannot be part of a Markov chain."""
    for station in line.stations:
        if station.failures:
            return f"{station.name} has failures, which only simulation allows for."
        if objection := phase_objection(station.process_time, f"the process time of {station.name}"):
            return objection
    return None
