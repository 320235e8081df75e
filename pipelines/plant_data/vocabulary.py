"""What the words of a header or a cell speak of, by the lists in vocabulary.toml."""

import re
import tomllib
from collections import defaultdict
from functools import cache, lru_cache
from itertools import pairwise
from pathlib import Path

from pipelines.tables.cells import unit_in, words_of

Concepts = frozenset[str]

_KEPT = 50_000
_GLUED_UNIT = re.compile(r"(?i)(?<=[a-z]{4})(minutes|minuten|mins|seconds|sekunden|secs|hours|stunden|hrs)$")
_RATE = re.compile(r"(?i)(/|\b(per|pro|par|por) )\s*(s|sec|second|min|minute|h|hr|hour|day)\b")


@lru_cache(_KEPT)
def header_concepts(header: str) -> Concepts:
    """{'machine', 'code'} for 'Machine no.'. A 'Min' before a time is its minimum."""
    found = _spoken_of(header, "headers")
    if len(words := words_of(header)) > 1 and words[0] == "min" and found & {"time", "cycle", "duration"}:
        return found - {"minute"} | {"nominal"}
    return found


@lru_cache(_KEPT)
def cell_concepts(text: str) -> Concepts:
    return _spoken_of(text[:200], "cells")


@lru_cache(_KEPT)
def whole_concepts(text: str) -> Concepts:
    """What a cell means as a whole: {'running'} for 'In cycle', but nothing for 'Cycle stop'."""
    return frozenset(_lists("whole")[0].get("".join(words_of(text[:200].removesuffix(".0"))), ()))


def header_unit(header: str) -> str | None:
    """The unit of time of a column's figures. A rate has none."""
    if _RATE.search(header):
        return None
    if "nominal" in header_concepts(header):
        header = re.sub(r"(?i)^\W*min", "", header)
    return unit_in(_GLUED_UNIT.sub(r" \1", header))


@lru_cache(_KEPT)
def month_named(word: str) -> int | None:
    """3 for 'mar' or 'marzo', given as `words_of` gives it."""
    names = _lists("months")[0]
    fitting = names.get(word) or [
        month for name, (month, *_) in names.items() if len(word) > 2 and name.startswith(word)
    ]
    return min(map(int, fitting), default=None)


def _spoken_of(text: str, section: str) -> Concepts:
    exact, patterns = _lists(section)
    words = [part for word in words_of(text) for part in re.findall(r"\D+", word)]
    found = {concept for word in (*words, *map("".join, pairwise(words))) for concept in exact.get(word, ())}
    for word in words:
        found.update(concept for concept, part, place in patterns if part in word and _stands(part, word, place))
    return frozenset(found)


def _stands(part: str, word: str, place: tuple[bool, bool]) -> bool:
    may_follow, may_run_on = place
    return (may_follow or word.startswith(part)) and (may_run_on or word.endswith(part))


@cache
def _lists(section: str) -> tuple[dict[str, list[str]], list[tuple[str, str, tuple[bool, bool]]]]:
    """A section's concepts by word, and each word with a * as its concept, its letters and the sides that are open."""
    exact, patterns = defaultdict(list), []
    for concept, entries in _sections()[section].items():
        for entry in entries.split():
            exact[word := "".join(words_of(entry))].append(concept)
            if "*" in entry:
                patterns.append((concept, word, (entry.startswith("*"), entry.endswith("*"))))
    return dict(exact), patterns


@cache
def _sections() -> dict[str, dict[str, str]]:
    return tomllib.loads(Path(__file__).with_name("vocabulary.toml").read_text(encoding="utf-8"))
