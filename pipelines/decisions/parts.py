"""The parts of a decision. Each is edited by itself, and names others by their ids."""

import re
import secrets
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints

from pipelines.analysis.view import View
from solvers.core.declaration.fields import About, Amount, Name, Number, PositiveCount, Record
from solvers.core.declaration.validation import validate
from solvers.core.errors import Fault, InputError, quoted

OUTLINE = "outline"
LONGEST_TEXT = 5000
HEAVIEST = 10
STATEMENTS = ("what_is", "what_ought", "why")
LARGEST_COST = 10**12

_GROUPED = re.compile(r"[-+−]?[1-9]\d*([.,'’\s]\d{3})+")

Rule = Literal["every", "one", "affordable"]
RULES: Mapping[Rule, str] = {
    "every": "Resolve every question",
    "one": "Resolve one of its questions",
    "affordable": "Resolve what the budget allows",
}


def _not_empty(text: str) -> str:
    if not text:
        raise InputError("is empty. Write a sentence or two.")
    return text


def _at_most(longest: int) -> AfterValidator:
    def check(text: str) -> str:
        if len(text) > longest:
            raise InputError(f"has {len(text):,} characters. Shorten it to {longest:,}.")
        return text

    return AfterValidator(check)


def _not_grouped(amount: object) -> object:
    """Money has no thousandths, so 25.000 is more likely 25000 than 25. Which it is, only its author can say."""
    if isinstance(amount, str) and _GROUPED.fullmatch(text := amount.strip()):
        whole = re.sub(r"[.,'’\s]", "", text)
        raise InputError(
            f"{quoted(text)} has a separator that can be read in two ways. If it stands for thousands, write {whole}. "
            "For decimals, write a point and at most two digits."
        )
    return amount


_HUNDREDTHS, _UNGROUPED = AfterValidator(lambda amount: round(amount, 2)), BeforeValidator(_not_grouped)

Text = Annotated[str, StringConstraints(strip_whitespace=True), _at_most(LONGEST_TEXT)]
Said = Annotated[Text, AfterValidator(_not_empty)]
Cost = Annotated[Amount, Field(le=LARGEST_COST), _HUNDREDTHS, _UNGROUPED]
Extra = Annotated[Number, Field(ge=-LARGEST_COST, le=LARGEST_COST), _HUNDREDTHS, _UNGROUPED]
Parent = Annotated[str, About("Belongs to", "The id of the part that holds this one.")]
Author = Annotated[Text, _at_most(200), About("By", "Who says so.")]


class Part(Record):
    """`most` is how many of its kind one decision may have."""

    kind: ClassVar[str]
    most: ClassVar[int]

    parent: Parent = OUTLINE

    @classmethod
    def read(cls, data: Mapping[str, object]) -> Self:
        """A mistake is reported under its field's label."""
        try:
            return validate(cls, data)
        except InputError as error:
            faults = [Fault(cls.label(place.partition("[")[0]), problem) for place, problem in error.faults]
            raise InputError.of(faults) from None

    @classmethod
    def about(cls, field: str) -> About:
        return next(note for note in reversed(cls.model_fields[field].metadata) if isinstance(note, About))

    @classmethod
    def label(cls, field: str) -> str:
        return cls.about(field).label if field in cls.model_fields else field

    def changed(self, **fields: object) -> Self:
        return self.read(self.model_dump() | fields)


class Titled(Part):
    title: Annotated[Name, About("Title", "One line that says what it is.")]


class Outline(Titled):
    kind, most = "outline", 1

    description: Annotated[Text, About("Background", "What has made a decision necessary.")] = ""
    currency: Annotated[Text, _at_most(20), About("Currency", "The unit of costs, such as EUR.")] = ""
    budget: Annotated[Cost | None, About("Budget", "The most that the chosen ways may cost together.")] = None
    plant: Annotated[dict[str, Any] | None, About("Plant", "The study whose scenario the ways change.")] = None
    metric: Annotated[str | None, About("Metric", "What the chosen ways are judged by, taken together.")] = None
    chosen: Annotated[tuple[str, ...] | None, About("Chosen ways", "Left out, they are the first path's.")] = None


class Stage(Titled):
    kind, most = "stage", 12

    position: Annotated[Number, About("Position", "Stages are in the order of these numbers.")] = 1
    rule: Annotated[Rule, About("A path must", "How many of the stage's questions a path resolves.")] = "every"


class Question(Titled):
    kind, most = "question", 60

    what_is: Annotated[Text, About("What is", "The facts, as they are or will be.")] = ""
    what_ought: Annotated[Text, About("What ought to be", "The aim that those facts fall short of.")] = ""
    why: Annotated[Text, About("Why", "What causes the gap.")] = ""
    weight: Annotated[
        PositiveCount, Field(le=HEAVIEST), About("Weight", f"How much it matters, from 1 to {HEAVIEST}.")
    ] = 5
    links: Annotated[tuple[str, ...], About("Linked to", "Other questions that it bears on.")] = ()


class Way(Titled):
    kind, most = "way", 300

    cost: Annotated[Cost, About("Cost", "What it costs by itself.")] = 0.0
    excludes: Annotated[tuple[str, ...], About("Excludes", "Ways that cannot be taken with this one.")] = ()
    extras: Annotated[
        dict[str, Extra], About("Costs more or less with", "What is added if both are taken. A saving is negative.")
    ] = Field(default_factory=dict)
    changes: Annotated[
        dict[str, Any], About("Changes to the plant", "New values by path, as in a study's alternative.")
    ] = Field(default_factory=dict)
    ruled_out: Annotated[
        Text, About("Ruled out because", "With a reason here, it stays on show but no path takes it.")
    ] = ""


class Argument(Part):
    kind, most = "argument", 2000

    side: Annotated[Literal["for", "against"], About("Side", "Whether it speaks for the way or against it.")]
    text: Annotated[Said, About("Argument", "One point.")]
    by: Author = ""


class Citation(Titled):
    """Evidence on a question or a way. That of a trial belongs to the outline."""

    kind, most = "evidence", 200

    view: Annotated[dict[str, Any], About("View", "What is cited, with its runs and its sliders pinned.")]
    said: Annotated[str, About("Finding", "What it said when it was cited.")] = ""

    @property
    def pinned(self) -> View:
        return View.model_validate(self.view)


class Ruling(Part):
    """An entry in the record: the ways that were decided on or, with none, that the decision was reopened."""

    kind, most = "record", 500

    ways: Annotated[tuple[str, ...] | None, About("Ways", "What was decided.")] = None
    why: Annotated[Said, About("Why", "The reason, for whoever reads this in a year.")]
    by: Author = ""
    cautions: Annotated[tuple[str, ...], About("Cautions", "What was known to be weak at the time.")] = ()


KINDS: Mapping[str, type[Part]] = {
    each.kind: each for each in (Outline, Stage, Question, Way, Argument, Citation, Ruling)
}


def new_id() -> str:
    return secrets.token_hex(6)
