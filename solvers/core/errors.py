"""The few errors a user can meet. Each message names the cause and, where there is one, the remedy."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, Protocol, Self, TypeVar

from solvers.core.spelling import nearest

_LONGEST_LIST = 25
_LONGEST_QUOTE = 60


class LinewrightError(Exception):
    """Anything that is shown to the user as a message, without a traceback."""


class Fault(NamedTuple):
    """One thing wrong with the input, and the path of the field that holds it."""

    place: str
    problem: str

    def __str__(self) -> str:
        return f"{self.place}: {self.problem}" if self.place else self.problem

    def within(self, outer: str) -> "Fault":
        joint = "." if outer and self.place and not self.place.startswith("[") else ""
        return Fault(f"{outer}{joint}{self.place}", self.problem)


class InputError(LinewrightError, ValueError):
    """The input cannot be read as written. `faults` lists every mistake found, so a form can mark them all."""

    def __init__(self, problem: str, place: str = "", more: Sequence[Fault] = ()) -> None:
        super().__init__(problem, place, more)
        self.faults = (Fault(place, problem), *more)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))

    @classmethod
    def of(cls, faults: Sequence[Fault]) -> Self:
        return cls(faults[0].problem, faults[0].place, faults[1:])

    def within(self, outer: str) -> Self:
        return self.of([fault.within(outer) for fault in self.faults])


@contextmanager
def at(place: str) -> Iterator[None]:
    """Report any InputError raised inside as lying within `place`."""
    try:
        yield
    except InputError as error:
        raise error.within(place) from None


class RefusalError(LinewrightError):
    """The input is well formed, but the question has no answer by this method."""


class UnstableError(RefusalError):
    """The plant cannot keep up, so it has no long-run figures. `culprit` names what gives way."""

    def __init__(self, message: str, culprit: str | None = None) -> None:
        super().__init__(message)
        self.culprit = culprit


class TooLargeError(RefusalError):
    """The work asked for is past a stated limit."""


class CancelledError(LinewrightError):
    """The user stopped the work."""


def quoted(value: object) -> str:
    """A user's value as it appears in a message, cut short if it is long."""
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}…"


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is not a known `what`, and suggest the one that it misspells, or else list them."""
    names = list(known)
    opening = f"there is no {what} {quoted(name)}."
    if meant := nearest(str(name), names):
        return f"{opening} Did you mean {meant!r}?"
    if not names:
        return opening
    rest = ", …" if len(names) > _LONGEST_LIST else "."
    return f"{opening} Choose from {', '.join(names[:_LONGEST_LIST])}{rest}"


def require_known(what: str, name: str, known: Iterable[str], place: str) -> None:
    if name not in (names := list(known)):
        raise InputError(unknown(what, name, names), place)


class _HasName(Protocol):
    @property
    def name(self) -> str: ...


_Declared = TypeVar("_Declared", bound=_HasName)


def find_named(what: str, name: str, declared: Sequence[_Declared], *also: str) -> _Declared:
    """The entry of that name. The refusal offers `also` beside the entries' own names."""
    for each in declared:
        if each.name == name:
            return each
    raise InputError(unknown(what, name, [*also, *(each.name for each in declared)]))
