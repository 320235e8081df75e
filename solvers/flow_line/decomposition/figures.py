"""A line's answer from its solved pairs."""

from collections.abc import Sequence

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer, Estimate, known
from solvers.flow_line.capacity import capacities, downtime, mean_time
from solvers.flow_line.decomposition.doubts import general_doubts
from solvers.flow_line.decomposition.pair import Pair
from solvers.flow_line.decomposition.sweeps import Outcome
from solvers.flow_line.figures import by_station, line_figures, with_findings
from solvers.flow_line.scenario import FlowLine


def metrics_of(line: FlowLine, pairs: Sequence[Pair], throughput: float) -> dict[str, Estimate]:
    stations = line.stations
    # A pair's parts that are blocked still stand on the station before it, and are counted there.
    wip = stations[0].machines + sum(pair.mean_level(0, pair.takers + pair.places) for pair in pairs)
    possible = min(throughput, *capacities(line))
    working = [possible * mean_time(line, station) / station.machines for station in stations]
    down = [share * downtime(station) for share, station in zip(working, stations, strict=True)]
    idle = [max(0.0, 1 - at_work - failed) for at_work, failed in zip(working, down, strict=True)]
    # Where the pairs do not conserve flow, their waits do not add up to a station's idle time. They only split it.
    starving = [0.0, *map(_starving_share, pairs, pairs[1:]), 1.0]
    return known(
        line_figures(line, throughput, wip)
        | by_station(
            line,
            working=working,
            blocked=[time * (1 - share) for time, share in zip(idle, starving, strict=True)],
            starved=[time * share for time, share in zip(idle, starving, strict=True)],
            down=down,
            buffer_level=[max(0.0, pair.mean_level(pair.takers, pair.places)) for pair in pairs],
        )
    )


def _starving_share(before: Pair, after: Pair) -> float:
    machines = before.takers
    starved = max(0.0, sum((machines - level) * before.levels[level] for level in range(machines)))
    blocked = max(0.0, after.mean_level(after.takers + after.places, machines))
    return float(starved / (starved + blocked)) if starved else 0.0


def approximate_answer(line: FlowLine, outcome: Outcome, most_strain: float, *warnings: Caution) -> Answer:
    answer = Answer(
        metrics=metrics_of(line, outcome.last.pairs, outcome.throughput),
        accuracy="An approximation, from solving each buffer with its two stations.",
        diagnostics={"sweeps": outcome.sweeps, "gap": outcome.last.gap},
    )
    return with_findings(line, answer, *general_doubts(line, outcome, most_strain), *warnings)
