"""A warning on an answer: a sentence for people, with a code, a subject and a severity for programs."""

from typing import Literal, Self

# minor: the figures stand. doubtful: they may be off by more than they say. serious: do not act on them as they are.
Severity = Literal["minor", "doubtful", "serious"]

Code = Literal[
    "simplified",  # The method reads part of the plant more simply than it was given.
    "fitted",  # A time known by its mean and cv was given a shape that a Markov chain can hold.
    "unused_input",  # Something that was given has no effect.
    "imprecise",  # A simulated figure's interval is wider than was asked for.
    "too_close_to_call",  # Noise could put a figure on either side of its limit.
    "no_interval",  # One replication cannot show the noise.
    "not_settled",  # A simulation ended before the plant had forgotten its start.
    "not_sampled",  # A simulation never saw the event that a figure rests on.
    "not_converged",  # Equations were not solved to their tolerance.
    "weak_method",  # The method is known to be poor on plants like this one.
    "far_off",  # A short simulation contradicts an approximation.
    "unchecked",  # A short simulation could neither confirm nor contradict an approximation.
    "better_design",  # A short simulation finds a better design than an approximation chose.
    "search_cut_short",  # A better design may exist.
    "missing_metric",  # The method does not give a figure that the study names.
    "overloaded",  # Part of the plant cannot keep up.
    "target_missed",  # A limit or a target is not met.
    "ill_posed",  # The question as asked has no useful answer.
    "stored",  # Read back from the warehouse, which keeps only the sentence.
]

_MINOR: set[Code] = {"simplified", "fitted", "unused_input", "imprecise"}
_SERIOUS: set[Code] = {"far_off", "better_design", "overloaded", "target_missed", "ill_posed"}


class Caution(str):
    """The sentence itself, so that results, JSON and the warehouse hold plain text.

    Branch on `code`, never on the words. `subject` is the metric, field, station or product that the warning is
    about, and is empty where it is about the whole answer.
    """

    __slots__ = ("code", "subject")
    code: Code
    subject: str

    def __new__(cls, code: Code, text: str, subject: str = "") -> Self:
        caution = super().__new__(cls, text)
        caution.code, caution.subject = code, subject
        return caution

    def __reduce__(self) -> tuple[type[Self], tuple[Code, str, str]]:
        return type(self), (self.code, str(self), self.subject)

    @property
    def severity(self) -> Severity:
        return "minor" if self.code in _MINOR else "serious" if self.code in _SERIOUS else "doubtful"
