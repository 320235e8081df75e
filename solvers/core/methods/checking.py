"""Check an approximation's answer by a short simulation of the same plant.

A figure is judged if its metric declares a tolerance or the question names it. With `gap` its distance from the
simulated value and `noise` that value's half-width, both as shares of the value, it is

    close     if gap + k noise < tolerance,
    far off   if gap - k noise > 0.7 tolerance.

Between 0.7 and 1 times the tolerance either verdict will do, so enough events always reach one. While there is none,
the simulation is repeated with eight times the events, up to a fixed number. The margin k is wider for the
shorter runs: one that happens to miss the rare long backlog understates both the figure and its noise. The
approximation's values are kept.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from solvers.core.answers.caution import Caution
from solvers.core.answers.metric import LEVEL_TOLERANCE
from solvers.core.answers.result import Estimate, Result
from solvers.core.answers.wording import amount, listed, lowered, metric_label
from solvers.core.declaration.settings import Request, Simulation
from solvers.core.errors import RefusalError, UnstableError
from solvers.core.methods.evaluation import evaluate
from solvers.core.methods.method import Evaluable, S
from solvers.core.notation.keys import split_key
from solvers.core.simulation.driver import is_unclear

BUDGETS = (500_000, 4_000_000, 32_000_000)
_FEWEST_TIMES_LONGER = 4
_REPLICATIONS = 10
# So fine that a run's length comes from its budget.
_PRECISION = 0.001
# The margin of each run, in half-widths. The longest that the study's budget allows takes the last.
_MARGINS = (4.0, 2.5, 1.3)
# As shares of the tolerance: a gap that earns a warning, and one that silences the method's own doubts.
_FAR, _NEAR = 0.7, 0.5
_MOST_NAMED = 3


@dataclass(frozen=True)
class Gap:
    """An approximate figure beside the simulated one. A difference below the metric's `floor` is none."""

    key: str
    approximate: float
    simulated: Estimate
    tolerance: float
    floor: float
    margin: float

    @property
    def name(self) -> str:
        return split_key(self.key)[0]

    @property
    def size(self) -> float:
        return self._as_share(abs(self.approximate - self.simulated.value))

    @property
    def noise(self) -> float:
        return self._as_share(self.simulated.half_width or 0.0)

    @property
    def is_close(self) -> bool:
        return self.size + self.margin * self.noise < self.tolerance

    @property
    def is_far(self) -> bool:
        return not self.is_close and self.size - self.margin * self.noise > _FAR * self.tolerance

    def _as_share(self, difference: float) -> float:
        if difference <= self.floor:
            return 0.0
        return difference / abs(self.simulated.value) if self.simulated.value else math.inf


@dataclass(frozen=True)
class Check:
    """The last simulation of a check and what it was asked, or why there is none.

    `gaps` has the widest first. They are no evidence unless the run `was_long_enough`.
    """

    request: Request
    simulated: Result | None = None
    gaps: tuple[Gap, ...] = ()
    was_long_enough: bool = False
    refusal: RefusalError | None = None

    @property
    def far_off(self) -> list[Gap]:
        return [gap for gap in self.gaps if gap.is_far] if self.was_long_enough else []

    @property
    def passed(self) -> bool:
        return self.was_long_enough and all(gap.is_close for gap in self.gaps)


def evaluate_and_check(model: Evaluable[S], scenario: S, method_name: str, request: Request) -> Result:
    """A final answer. An approximation's comes with what a short simulation says of it."""
    try:
        result = evaluate(model, scenario, method_name, request)
    except UnstableError:
        is_approximate = method_name != "auto" and model.method(method_name).kind == "approximation"
        if is_approximate and _keeps_up(model, scenario, request):
            raise RefusalError(
                f"The method '{method_name}' underrates this plant: it finds that the plant cannot keep up, and a "
                "short simulation finds that it can. Use 'simulation'."
            ) from None
        raise
    if result.kind != "approximation":
        return result
    return with_check(model, scenario, result, run_check(model, scenario, result, request))


def _keeps_up(model: Evaluable[S], scenario: S, request: Request) -> bool:
    """A model's simulation refuses a plant that is overloaded."""
    try:
        evaluate(model, scenario, "simulation", short_run(request, BUDGETS[0]))
    except RefusalError:
        return False
    return True


def short_run(request: Request, budget: int) -> Request:
    """A simulation of at most `budget` events. Of the study's settings it takes only the seed and the event budget."""
    asked = request.simulation
    effort = {"precision": _PRECISION, "replications": _REPLICATIONS, "max_events": min(budget, asked.max_events)}
    return replace(request, simulation=Simulation(seed=asked.seed).afresh("check").model_copy(update=effort))


def run_check(model: Evaluable[S], scenario: S, result: Result, request: Request) -> Check:
    """Simulate until every figure has a verdict or one is far off, and each limit is clearly met or missed."""
    most = min(BUDGETS[-1], request.simulation.max_events)
    shorter = None
    early = [stage for stage in zip(BUDGETS, _MARGINS, strict=True) if _FEWEST_TIMES_LONGER * stage[0] <= most]
    for budget, margin in (*early, (most, _MARGINS[-1])):
        run = short_run(request, budget)
        try:
            simulated = evaluate(model, scenario, "simulation", run)
        except RefusalError as refusal:
            return Check(run, refusal=refusal)
        codes = {warning.code for warning in simulated.warnings}
        if "not_settled" in codes and budget == most and shorter:
            simulated, codes = _allowing_for_drift(simulated, shorter), codes - {"not_settled"}
        gaps = [gap for gap in _gaps(model, result, simulated, margin) if _is_judged(model, gap.key, request)]
        gaps.sort(key=lambda gap: -gap.size / gap.tolerance)
        check = Check(run, simulated, tuple(gaps), was_long_enough=not codes & {"not_settled", "not_sampled"})
        if (check.passed or check.far_off) and not _limits_need_more(simulated, request):
            break
        shorter = simulated
    return check


def _allowing_for_drift(simulated: Result, shorter: Result) -> Result:
    """Each interval widened by how far its figure has moved since a run with a much shorter warm-up.

    A model's settling time is a cautious guess, which on a long line is far beyond any quick run.
    """
    widened = {
        key: replace(estimate, half_width=estimate.half_width + abs(estimate.value - shorter[key]))
        for key, estimate in simulated.metrics.items()
        if estimate.half_width is not None and key in shorter.metrics
    }
    return replace(simulated, metrics={**simulated.metrics, **widened})


def with_check(model: Evaluable[S], scenario: S, result: Result, check: Check) -> Result:
    """The result with the check's warning or, where it passed, with how close the figures came."""
    if check.simulated is None or not check.passed:
        return replace(result, warnings=(*result.warnings, _warning(model, scenario.time_unit, check)))
    # The method's own doubts are rules of thumb, and give way to what was measured on this plant.
    near = {gap.name for gap in check.gaps} - {gap.name for gap in check.gaps if gap.size > _NEAR * gap.tolerance}
    kept = [each for each in result.warnings if not (each.code == "weak_method" and each.subject in near)]
    return replace(
        result,
        accuracy=f"{result.accuracy} {_how_close(model, check)}".rstrip(),
        warnings=tuple(each for each in kept if each.code != "fitted"),
        notes=(
            *result.notes,
            *(str(each) for each in kept if each.code == "fitted"),
            *_rough_figures(model, scenario.time_unit, result, check.simulated),
        ),
    )


def _is_judged(model: Evaluable[S], key: str, request: Request) -> bool:
    return model.metric(key).tolerance is not None or key in request.named


def _gaps(model: Evaluable[S], result: Result, simulated: Result, margin: float) -> Iterator[Gap]:
    """One for each figure that the simulation measured, such as the output, and not merely added up from the plant."""
    for key, estimate in result.metrics.items():
        if key in simulated.metrics and simulated.metrics[key].half_width is not None:
            metric = model.metric(key)
            tolerance = metric.tolerance or LEVEL_TOLERANCE
            yield Gap(key, estimate.value, simulated.metrics[key], tolerance, metric.floor, margin)


def _distinct(gaps: Iterable[Gap]) -> list[Gap]:
    """Without the figures that only repeat another, as good throughput does where no part is bad."""
    first: dict[tuple[float, float], Gap] = {}
    for gap in gaps:
        first.setdefault((gap.approximate, gap.simulated.value), gap)
    return list(first.values())


def _limits_need_more(simulated: Result, request: Request) -> bool:
    """Whether a limit is too close to call, on a figure that is not yet as precise as the study asks."""
    estimates = [(simulated.metrics[key], limit) for key, limit in request.limits.items() if key in simulated.metrics]
    return any(
        is_unclear(estimate, limit.ends)
        and (estimate.half_width or 0.0) > request.simulation.precision * abs(estimate.value)
        for estimate, limit in estimates
    )


def _how_close(model: Evaluable[S], check: Check) -> str:
    """For each metric, how far off its worst figure can be within the simulation's interval."""
    gaps, phrases = _distinct(check.gaps), []
    for metric in model.metrics:
        if bounds := [gap.size + gap.noise for gap in gaps if gap.name == metric.name]:
            phrases.append(f"{lowered(metric.label)} within {max(1, math.ceil(100 * max(bounds)))}%")
    return f"A short simulation confirms its {listed(phrases)}." if phrases else ""


def _warning(model: Evaluable[S], time_unit: str, check: Check) -> Caution:
    if isinstance(check.refusal, UnstableError):
        said = f"The plant only seems to keep up: a simulation finds that it cannot. {check.refusal}"
        return Caution("overloaded", said, check.refusal.culprit or "")
    if check.refusal:
        return Caution("unchecked", f"This approximation could not be checked by simulation. {check.refusal}")
    if far_off := check.far_off:
        said = f"This approximation is far off here. In a short simulation, {_compared(model, time_unit, far_off)}."
        return Caution("far_off", f"{said} Use the method 'simulation'.", far_off[0].key)
    in_doubt = [gap for gap in check.gaps if not gap.is_close] or list(check.gaps)
    ran = "is too close to call" if check.was_long_enough else "is too short for this plant to settle"
    return Caution(
        "unchecked",
        f"This approximation is not confirmed: a short simulation {ran}. In it, "
        f"{_compared(model, time_unit, in_doubt)}. Use the method 'simulation' to be sure.",
        in_doubt[0].key,
    )


def _rough_figures(model: Evaluable[S], time_unit: str, result: Result, simulated: Result) -> tuple[str, ...]:
    """A note of the whole plant's other figures that are far off. They decide nothing here, so it is no warning."""
    rough = [gap for gap in _gaps(model, result, simulated, _MARGINS[1]) if gap.is_far and gap.key == gap.name]
    if not rough:
        return ()
    return (f"Some other figures are rough. In a short simulation, {_compared(model, time_unit, rough)}.",)


def _compared(model: Evaluable[S], time_unit: str, gaps: list[Gap]) -> str:
    """'cost is 31 ± 1 per minute (the approximation says 22.4 per minute)'."""
    phrases = []
    for gap in _distinct(gaps)[:_MOST_NAMED]:
        unit = model.metric(gap.key).unit
        simulated, approximate = (amount(each, unit, time_unit) for each in (gap.simulated, gap.approximate))
        phrases.append(f"{lowered(metric_label(model, gap.key))} is {simulated} (the approximation says {approximate})")
    return listed(phrases)
