"""A forecast: the plant runs once from its start to an end, and replications repeat that."""

import math
import threading
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer, Estimate, known
from solvers.core.answers.wording import counted, listed
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Request
from solvers.core.errors import TooLargeError
from solvers.core.notation.keys import key
from solvers.core.simulation.driver import FIRST_REPLICATIONS, Simulator, simulate
from solvers.core.simulation.streams import Replication
from solvers.factory.money import design_figures
from solvers.factory.plant import Plant
from solvers.factory.simulation.quantiles import sample_quantile
from solvers.factory.simulation.readings import Readings
from solvers.factory.simulation.run import Run

# Setting up a run takes about as long as this many events.
_OVERHEAD = 2500
# Twenty runs say little about an order's chance, so each replication averages up to this many if they are cheap.
_MOST_PASSES = 16
_MOST_FINISHES = 5_000_000
_MOST_NAMED = 5
_SAFE = 0.9


def simulate_forecast(readings: Readings, request: Request) -> Answer:
    plant, settings = readings.plant, request.simulation
    first = _play(Run(readings.layout, Replication(settings.seed, 0, 0.0, 0.0)), settings.max_events)
    events = first.events + _OVERHEAD
    affordable = settings.max_events / 8 / FIRST_REPLICATIONS / events
    passes = 1 if settings.replications else min(_MOST_PASSES, 2 ** int(math.log2(max(1.0, affordable))))
    finishes: dict[int, Floats] = {}
    # A short run takes less time than a new floor does, so each thread keeps its last.
    kept = threading.local()

    def replicate(replication: Replication) -> Floats:
        totals, ends = [], []
        for index in range(replication.index * passes, (replication.index + 1) * passes):
            run = Run(readings.layout, replace(replication, index=index), getattr(kept, "floor", None))
            kept.floor = _play(run, settings.max_events).floor
            totals.append(readings.totals(run.floor))
            ends.append(run.floor.orders["finish"].copy())
        if replication.index * passes * len(plant.description.orders) < _MOST_FINISHES:
            finishes[replication.index] = np.array(ends)
        return np.asarray(np.mean(totals, axis=0))

    # For a plant that runs to an end, the driver's horizon counts the runs in a replication.
    in_passes = replace(request, simulation=settings.model_copy(update={"warmup": None, "horizon": float(passes)}))
    answer = simulate(Simulator(replicate, readings.measure, events, None), in_passes)
    ends = np.array([finishes[index] for index in range(len(finishes))])
    runs = counted(answer.diagnostics["replications"] * passes, "time")
    return replace(
        answer,
        metrics={**answer.metrics, **dict(_safe_finishes(plant, answer, ends)), **known(design_figures(plant))},
        accuracy=f"Simulated {runs} from the start; each ± is a 95% confidence interval.",
        notes=(*answer.notes, *_orders_at_risk(plant, answer)),
        warnings=(*answer.warnings, *_warnings(plant, request, answer)),
    )


def _play(run: Run, most_events: int) -> Run:
    until = run.layout.plant.until
    if not run.play(until, max(most_events, 10**7)):
        run.check_for_lock()
        remedy = (
            "Bring 'until' forward" if until < math.inf else "Other work may be crowding an order out. Give an 'until'"
        )
        raise TooLargeError(
            f"The forecast had not ended after {run.events:,} events. {remedy}, or raise simulation.max_events."
        )
    if run.floor.clock.open_orders or not len(run.floor.orders):
        run.check_for_lock()
    return run


def _safe_finishes(plant: Plant, answer: Answer, ends: Floats) -> Iterator[tuple[str, Estimate]]:
    for at, order in enumerate(plant.description.orders):
        if key("finish", order.name) in answer.metrics:
            yield key("finish_p90", order.name), sample_quantile(ends[:, :, at], 0.9)


def _orders_at_risk(plant: Plant, answer: Answer) -> Iterator[str]:
    due = (order.name for order in plant.description.orders if plant.due(order) < math.inf)
    chances = {name: answer[key("on_time", name)] for name in due if key("on_time", name) in answer.metrics}
    if at_risk := sorted((name for name, chance in chances.items() if chance < _SAFE), key=chances.__getitem__):
        named = [f"{name} ({chances[name]:.0%})" for name in at_risk[:_MOST_NAMED]]
        more = [f"{len(at_risk) - _MOST_NAMED} more"] if len(at_risk) > _MOST_NAMED else []
        yield f"At risk of being late, with the chance of being on time: {listed([*named, *more])}."
    elif chances:
        yield f"Every order with a due date was on time in at least {_SAFE:.0%} of the runs."


def _warnings(plant: Plant, request: Request, answer: Answer) -> Iterator[Caution]:
    if names := [order.name for order in plant.description.orders if key("finish", order.name) not in answer.metrics]:
        shown = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"] if len(names) > _MOST_NAMED + 1 else names
        yield Caution(
            "missing_metric",
            f"{listed(shown)} may still be open at 'until', which counts as late, so no finish and no time for all "
            "orders is given. Move 'until' later, or leave it out.",
            "until",
        )
    if request.simulation.warmup or request.simulation.horizon:
        yield Caution(
            "unused_input", "A forecast runs from its start to its end, so it uses no warm-up and no horizon."
        )
