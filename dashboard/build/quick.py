"""A rough answer after each edit, and from its cost a guess at how long the whole study takes.

It is worked out on a thread, so that the next edit can cancel it. It is never stored.
"""

import os
import threading
import time
from dataclasses import dataclass
from typing import Any

from pipelines.studies.solving import Failure
from pipelines.studies.study import Study
from solvers.core.answers.result import Result
from solvers.core.answers.wording import leading
from solvers.core.declaration.scenario import Scenario
from solvers.core.declaration.settings import Simulation
from solvers.core.errors import CancelledError
from solvers.core.kernels.cache import COMPILING
from solvers.core.model import Model
from solvers.core.question import Question
from solvers.core.simulation.driver import FIRST_REPLICATIONS
from solvers.core.watch import Watcher, watched

SETTINGS = Simulation(precision=0.01, max_events=3_000_000)

# CPU seconds before a method gives way to a short simulation. A method's first use also compiles its kernels.
_PATIENCE, _FIRST_PATIENCE = 1.2, 30.0
_WORTH_TIMING_AGAIN = 0.2
_STARTING_SECONDS = 10.0
_STORING_SECONDS = 0.003
_CANDIDATES = (10, 500)

_used: set[tuple[str, str]] = set()
_compiling: set["QuickAnswer"] = set()


def is_compiling() -> bool:
    """Whether any answer is. Kernels compile one at a time, and even a cancelled answer finishes its kernel."""
    return bool(_compiling)


@dataclass(frozen=True)
class Forecast:
    """Seconds on this machine. `most` is None where only a lower bound is known."""

    least: float
    most: float | None


class QuickAnswer:
    """`answered` is set once there is a `result` or a `failure`, and `timed` once `seconds` holds its CPU time."""

    def __init__(self, model: Model[Any], plant: Scenario, method: str) -> None:
        self.question = Question(model, plant, method, SETTINGS)
        self.result: Result | None = None
        self.failure: Failure | None = None
        self.gave_way = self._compiled = False
        self.seconds = 0.0
        self.answered, self.timed, self._cancelled = threading.Event(), threading.Event(), threading.Event()

    def start(self) -> None:
        threading.Thread(target=self._work, name="quick answer", daemon=True).start()

    def cancel(self) -> None:
        self._cancelled.set()

    @property
    def headline(self) -> str:
        headline = self.question.model.headline(self.question.scenario)
        return leading(headline, self.result) if self.result else headline

    def forecast(self, study: Study, jobs: int) -> Forecast | None:
        """How long `jobs` of this study should take."""
        if self.result is None:
            return None
        each = max(self.seconds * self._growth(self.result, study.simulation), _PATIENCE * self.gave_way)
        work = jobs * (each + _STORING_SECONDS) / (min(jobs, os.cpu_count() or 1) or 1)
        least, most = (_STARTING_SECONDS + work * count for count in (_CANDIDATES if study.optimize else (1, 1)))
        return Forecast(least, None if self.gave_way or len(study.method) > 1 else most)

    def _growth(self, result: Result, settings: Simulation) -> float:
        """How many times this answer's events the study's own settings need."""
        ran, estimate = result.diagnostics, result.metrics.get(self.headline)
        if not ran.get("events") or not ran.get("replications") or estimate is None:
            return 1.0
        length = ran["warmup"] + ran["horizon"]
        if settings.horizon and settings.replications:
            asked = (ran["warmup"] if settings.warmup is None else settings.warmup) + settings.horizon
            return settings.replications * asked / (ran["replications"] * length)
        allowed = max(settings.precision * abs(estimate.value), self.question.model.metric(self.headline).floor)
        first_stage = FIRST_REPLICATIONS * settings.precision**-2 / ran["events"]
        return min(
            max(1.0, first_stage, ((estimate.half_width or 0) / allowed) ** 2), settings.max_events / ran["events"]
        )

    def _work(self) -> None:
        question = self.question
        use = (question.model.name, question.method)
        try:
            try:
                self.result = self._answer(question, _PATIENCE if use in _used else _FIRST_PATIENCE)
            except CancelledError:
                question = Question(question.model, question.scenario, "simulation", SETTINGS)
                self.gave_way = self.question.method != "simulation"
                self.result = self._answer(question, float("inf"))
            self.answered.set()
            first = self._compiled or (question.model.name, self.result.method) not in _used
            if first and self.seconds > _WORTH_TIMING_AGAIN:
                self._answer(question, _FIRST_PATIENCE)
            _used.update([use, (question.model.name, self.result.method)])
        except Exception as error:
            self.failure = None if self.result else Failure.of(error)
        finally:
            _compiling.discard(self)
            self.answered.set()
            self.timed.set()

    def _answer(self, question: Question[Any], patience: float) -> Result:
        if self._cancelled.is_set():
            raise CancelledError("Cancelled.")
        began = time.thread_time()

        def hear(progress: str) -> None:
            nonlocal patience
            if progress == COMPILING:
                self._compiled, patience = True, max(patience, _FIRST_PATIENCE)
                _compiling.add(self)
            else:
                _compiling.discard(self)

        with watched(Watcher(hear, lambda: self._cancelled.is_set() or time.thread_time() - began > patience)):
            result = question.answer()
        _compiling.discard(self)
        self.seconds = time.thread_time() - began
        return result
