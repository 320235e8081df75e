"""Answer a study's jobs in this process. The terminal, the flows and the dashboard's quick answer all come here."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from pipelines.studies.crashes import log_crash
from pipelines.studies.grid.points import Grid, Job
from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Result
from solvers.core.errors import CancelledError, InputError, LinewrightError, TooLargeError, UnstableError, unknown
from solvers.core.notation.keys import split_key
from solvers.core.question import Question

# The machine's trouble, not the question's: the same job may succeed if it is tried again.
PASSING_FAULTS = (OSError, MemoryError)

# `overloaded` is an unstable point of a growth study, where it is a finding and not an error.
FailureKind = Literal["input", "unstable", "overloaded", "too_large", "refused", "internal"]
_KINDS: dict[type[Exception], FailureKind] = {
    InputError: "input",
    UnstableError: "unstable",
    TooLargeError: "too_large",
}


@dataclass(frozen=True)
class Failure:
    kind: FailureKind
    message: str
    culprit: str | None = None

    @classmethod
    def of(cls, error: Exception) -> "Failure":
        if isinstance(error, LinewrightError):
            kinds = [kind for base, kind in _KINDS.items() if isinstance(error, base)]
            return cls(kinds[0] if kinds else "refused", str(error), getattr(error, "culprit", None))
        what = f"Linewright failed on this point ({type(error).__name__}: {error})."
        return cls("internal", f"{what} Try another method. {log_crash(error)}")


@dataclass(frozen=True)
class Outcome:
    job: Job
    result: Result | None = None
    failure: Failure | None = None

    @property
    def overloaded(self) -> bool:
        return self.failure is not None and self.failure.kind == "overloaded"

    @property
    def answered(self) -> bool:
        return self.result is not None or self.overloaded


def solve_job(grid: Grid, job: Job, question: Question[Any] | None = None) -> Outcome:
    """A job's result, or why it has none. Pass its `question` if that has been made already."""
    try:
        return Outcome(job, _checked(grid, (question or grid.question(job)).answer()))
    except (CancelledError, *PASSING_FAULTS):
        raise
    except Exception as error:
        failure = Failure.of(error)
        finding = grid.study.growth and failure.kind == "unstable"
        return Outcome(job, failure=replace(failure, kind="overloaded") if finding else failure)


def _checked(grid: Grid, result: Result) -> Result:
    """Only a result shows which stations or products a metric has, so a misspelt one is found here."""
    for key in (key for key in grid.named_metrics if key not in result.metrics):
        name, entities = split_key(key)
        if entities and (siblings := [each for each in result.metrics if split_key(each)[0] == name]):
            raise InputError(f"the study names a metric that this plant lacks: {unknown('metric', key, siblings)}")
        warning = Caution(
            "missing_metric",
            f"The method '{result.method}' gives no {key} for this plant, so it cannot be judged on that.",
            key,
        )
        result = replace(result, warnings=(*result.warnings, warning))
    return result


def as_record(study_name: str, outcome: Outcome) -> dict[str, Any]:
    """An outcome as the line that `linewright solve --json` prints."""
    job, result = outcome.job, outcome.result
    record: dict[str, Any] = {"study": study_name, "point": dict(job.point.values), "method": job.method}
    if result is None:
        search = {"search": job.search} if job.search else {}
        if outcome.failure and outcome.overloaded:
            finding = {"overloaded": outcome.failure.message, "limiting": outcome.failure.culprit}
            return record | search | {"kind": None, "chosen": {}, "warnings": [], "metrics": {}} | finding
        return record | search | {"error": outcome.failure and outcome.failure.message}
    record |= {
        "method": result.method,
        "kind": result.kind,
        "metrics": {key: {"value": each.value, "half_width": each.half_width} for key, each in result.metrics.items()},
        "chosen": dict(result.chosen),
        "warnings": list(result.warnings),
        "notes": list(result.notes),
        "limiting": result.limiting,
        "why": result.why,
        "accuracy": result.accuracy,
        "diagnostics": dict(result.diagnostics),
        "tables": {table.name: {each.name: list(each.values) for each in table.columns} for table in result.tables},
    }
    return record | ({"search": result.search, "feasible": result.feasible} if result.search else {})
