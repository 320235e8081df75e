"""A study: one scenario and a question about it."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field

from pipelines.studies.sections.data import Binding
from pipelines.studies.sections.growth import Growth
from pipelines.studies.sections.sensitivity import Sensitivity
from solvers.core.declaration import paths
from solvers.core.declaration.fields import About, Name, Record, read_name
from solvers.core.declaration.settings import Goal, Names, Simulation
from solvers.core.declaration.shapes import ByShape, shape_of, tidy
from solvers.core.declaration.validation import validate
from solvers.core.errors import InputError, at, quoted, require_known, unknown
from solvers.core.model import Model
from solvers.core.notation.keys import key, split_key
from solvers.core.notation.numbers import read_number
from solvers.core.notation.units import TIME_WORDS
from solvers.registry import MODEL_NAMES, get_model

FORMAT = 1
BASELINE = "Baseline"
FIGURES = "figures"
MOST_OBJECTIVES = 10


class Study(Record):
    """The scenario stays plain data, since `vary` or a search may have to complete it. `Grid` checks the rest."""

    format: Annotated[int, About("Format", "The version of the study format.", advanced=True)] = FORMAT
    name: Annotated[Name, About("Name", "What the study is called in lists and results.")] = "Study"
    description: Annotated[str, Field(max_length=5000), About("Description", "What it is about, for others.")] = ""
    scenario: Annotated[dict[str, Any], About("Scenario", "The plant: its 'model' and that model's fields.")]
    method: Annotated[Names, About("Method", "How to evaluate the plant, or a list of methods to compare.")] = ("auto",)
    simulation: Annotated[Simulation, About("Simulation", "How precisely to simulate.")] = Simulation()
    vary: Annotated[
        dict[str, Any], About("Vary", "The grid's axes, by path: a list, {from, to, step} or {scale: [...]}.")
    ] = Field(default_factory=dict)
    alternatives: Annotated[
        dict[Name, dict[str, Any]],
        About("Alternatives", "Named what-ifs, each with new values by path, and any 'figures' such as its price."),
    ] = Field(default_factory=dict)
    optimize: Annotated[Goal | None, About("Optimise", "What to choose at each point of the grid.")] = None
    objectives: Annotated[
        dict[Name, Literal["max", "min"]], About("Objectives", "Two or more metrics or figures to trade off.")
    ] = Field(default_factory=dict)
    trace: Annotated[
        dict[Name, Any], About("Trace", "Limits on an objective to optimise under in turn: a list or {from, to, step}.")
    ] = Field(default_factory=dict)
    growth: Annotated[Growth | None, About("Growth", "Try each design as demand, or another input, grows.")] = None
    sensitivity: Annotated[
        Sensitivity | None, About("Sensitivity", "Inputs to move down and up, or inputs known only as ranges.")
    ] = None
    data: Annotated[
        Binding | tuple[Binding, ...], ByShape, About("Data", "Logs from which fields are fitted afresh for each run.")
    ] = ()

    @classmethod
    def read(cls, data: object) -> Self:
        """Validate plain data. A section that is present but empty counts as left out."""
        if not isinstance(data, Mapping):
            raise InputError("a study needs fields such as 'scenario', written as name: value. See `linewright new`.")
        given = tidy({name: value for name, value in data.items() if value is not None}, shape_of(cls))
        given.pop("$schema", None)
        if isinstance(given.get("format"), int) and given["format"] > FORMAT:
            raise InputError("this study was written for a newer Linewright. Upgrade to open it.", "format")
        time_unit = "min"
        if isinstance(given.get("scenario"), Mapping):
            with at("scenario"):
                model = _model_of(given["scenario"])
                given["scenario"] = tidy(given["scenario"], model.scenario.shape())
                time_unit = _time_unit(model, given["scenario"])
        study = validate(cls, given, time_unit)
        study._check_names()
        return study

    @property
    def model(self) -> Model[Any]:
        return _model_of(self.scenario)

    @property
    def bindings(self) -> tuple[Binding, ...]:
        return self.data if isinstance(self.data, tuple) else (self.data,)

    @property
    def time_unit(self) -> str:
        return _time_unit(self.model, self.scenario)

    @property
    def what_ifs(self) -> dict[str, dict[str, Any]]:
        """Each alternative's new values by path, without its figures."""
        return {
            name: {path: value for path, value in written.items() if path != FIGURES}
            for name, written in self.alternatives.items()
        }

    @property
    def figures(self) -> dict[str, dict[str, float]]:
        """What no model computes, such as a price, for each alternative that gives any."""
        found = {}
        for name, written in self.alternatives.items():
            if written.get(FIGURES) is not None:
                with at(f"alternatives.{name}.{FIGURES}"):
                    found[name] = _read_figures(self.model, written[FIGURES])
        return found

    def as_data(self) -> dict[str, Any]:
        """Plain data that `read` turns back into this study, with defaults left out."""
        data = self.model_dump(mode="json", exclude_defaults=True)
        for section in (data, data.get("optimize", {})):
            section |= {name: section[name][0] for name in ("method", "over") if len(section.get(name, ())) == 1}
        return {"name": self.name, **data}

    def _check_names(self) -> None:
        with at("method"):
            for name in set(self.method) - {"auto"}:
                self.model.method(name)
        if self.optimize:
            with at("optimize"):
                self._check_goal(self.optimize)
        if self.sensitivity and self.sensitivity.metric:
            with at("sensitivity.metric"):
                check_metric(self.model, self.sensitivity.metric)
        self._check_objectives(figures := self.figures)
        for metric in self.trace:
            with at(f"trace.{metric}"):
                self._check_traced(metric)
        if self.growth:
            for metric in self.growth.target:
                with at(f"growth.target.{metric}"):
                    check_metric(self.model, metric)
            if self.growth.regret:
                self._check_measure(self.growth.regret, "growth.regret", figures)

    def _check_objectives(self, figures: Mapping[str, Mapping[str, float]]) -> None:
        if len(self.objectives) == 1:
            raise InputError("a trade-off needs two or more. Add another, or use 'optimize' for one.", "objectives")
        if len(self.objectives) > MOST_OBJECTIVES:
            raise InputError(f"the limit is {MOST_OBJECTIVES}. Keep those that matter most.", "objectives")
        for name in self.objectives:
            self._check_measure(name, f"objectives.{name}", figures)

    def _check_measure(self, name: str, place: str, figures: Mapping[str, Mapping[str, float]]) -> None:
        """A metric, or a figure that every alternative gives. None is taken as 0, which for a score would mislead."""
        given = list(dict.fromkeys(figure for own in figures.values() for figure in own))
        if name in given:
            for alternative in (BASELINE, *self.alternatives):
                if name not in figures.get(alternative, ()):
                    raise InputError(
                        f"needs the figure {quoted(name)} too, as designs are compared on it. "
                        f"Add it, as in {alternative}: {{{FIGURES}: {{{name}: 0}}}}.",
                        f"alternatives.{alternative}",
                    )
            return
        with at(place):
            if split_key(name)[0] not in (metrics := [metric.name for metric in self.model.metrics]):
                raise InputError(
                    f"{unknown('metric or figure', name, [*given, *metrics])} "
                    f"What no model computes, such as a price, goes under each alternative's '{FIGURES}'."
                )
            check_metric(self.model, name)

    def _check_traced(self, metric: str) -> None:
        check_metric(self.model, metric)
        if not self.optimize:
            raise InputError("needs 'optimize', which finds the best design under each limit. Add it, or use 'vary'.")
        if metric not in self.objectives:
            raise InputError("is not among the 'objectives', which say which way it is better. Add it there.")
        if metric == self.optimize.objective:
            raise InputError("is what 'optimize' aims at. Trace another objective.")
        if self.objectives.get(self.optimize.objective) != ("max" if self.optimize.maximize else "min"):
            raise InputError(
                f"'optimize' aims at {self.optimize.objective}, so the 'objectives' must too, in the same direction."
            )

    def _check_goal(self, goal: Goal) -> None:
        model = self.model
        with at("over"):
            for name in goal.over:
                model.choice(name)
        with at("method"):
            for name in set(goal.method) - {"auto"}:
                model.search(name)
        with at("maximize" if goal.maximize else "minimize"):
            check_metric(model, goal.objective)
        for metric in goal.subject_to:
            with at(f"subject_to.{metric}"):
                check_metric(model, metric)
        for path in goal.bounds:
            with at(f"bounds.{path}"):
                paths.shape_at(model.scenario.shape(), path)


def check_metric(model: Model[Any], text: str) -> None:
    """Refuse a key that names no metric, or has the wrong number of entities."""
    metric, (name, entities) = model.metric(text), split_key(text)
    forms = [form.upper().split(",") if form else [] for form in metric.per]
    if len(entities) not in map(len, forms):
        raise InputError(f"write this metric as {' or '.join(key(name, *form) for form in forms)}.")
    if text != key(name, *entities):
        raise InputError(f"write this metric as {key(name, *entities)}.")


def _read_figures(model: Model[Any], written: object) -> dict[str, float]:
    if not isinstance(written, Mapping):
        raise InputError("needs names with numbers, as in {price: 40000}.")
    figures = {}
    for name, value in written.items():
        with at(str(name)):
            if any(metric.name == str(name).partition("[")[0].strip() for metric in model.metrics):
                raise InputError("the model computes a metric of this name. Give the figure another.")
            figures[read_name(name)] = float(read_number(value))
    return figures


def _model_of(scenario: Mapping[str, Any]) -> Model[Any]:
    if "model" not in scenario:
        raise InputError(f"is missing. Choose from {', '.join(MODEL_NAMES)}.", "model")
    return get_model(scenario["model"])


def _time_unit(model: Model[Any], scenario: Mapping[str, Any]) -> str:
    time_unit = str(scenario.get("time_unit", model.scenario.model_fields["time_unit"].default))
    require_known("time unit", time_unit, TIME_WORDS, "time_unit")
    return time_unit
