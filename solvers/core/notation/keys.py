"""The syntax of metric keys (`blocked[Press]`) and of paths (`stations[Press].buffer`)."""

import json
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from solvers.core.errors import InputError, quoted

_NEEDS_QUOTES = re.compile(r"""[,\[\]"'*]|^\s|\s$""")
_STRING = r'"(?:[^"\\]|\\.)*"'
_ENTITY = re.compile(rf'\s*(?:({_STRING})\s*|([^,\[\]"]+))([,\]])')
_WORD = re.compile(r"[^.\[\]]+")


@dataclass(frozen=True)
class Entry:
    """A step of a path that picks from a list or a mapping; with no name it picks everything (`[*]`)."""

    name: str | None


Step = str | Entry


def entity(name: object) -> str:
    """A name as it is written between brackets."""
    text = str(name)
    return json.dumps(text, ensure_ascii=False) if _NEEDS_QUOTES.search(text) else text


def key(name: str, *entities: object) -> str:
    """`key("blocked", "Press")` is `blocked[Press]`. It also makes a path's step: `key("stations", "Press")`."""
    return f"{name}[{','.join(map(entity, entities))}]" if entities else name


@lru_cache(maxsize=65536)
def split_key(text: str) -> tuple[str, tuple[str, ...]]:
    """A metric's name and entities."""
    text = _composed(text)
    name, bracket, _ = text.partition("[")
    if not bracket:
        return name.strip(), ()
    names, end = _bracketed(text, len(name) + 1)
    if text[end:].strip():
        raise _malformed(text)
    return name.strip(), tuple("*" if each is None else each for each in names)


@lru_cache(maxsize=65536)
def split_path(text: str) -> tuple[Step, ...]:
    text = _composed(text)
    steps: list[Step] = []
    at = 0
    while word := _WORD.match(text, at):
        steps.append(word[0].strip())
        at = word.end()
        while text.startswith("[", at):
            names, at = _bracketed(text, at + 1)
            if len(names) > 1:
                raise _malformed(text)
            steps.append(Entry(names[0]))
        if at == len(text):
            return tuple(steps)
        if text[at] != ".":
            break
        at += 1
    raise _malformed(text)


def join_path(steps: tuple[Step, ...]) -> str:
    parts = (
        f".{step}" if isinstance(step, str) else f"[{'*' if step.name is None else entity(step.name)}]"
        for step in steps
    )
    return "".join(parts).removeprefix(".")


def covers(pattern: str, path: str) -> bool:
    """Whether `pattern`, which may hold `[*]`, names `path`."""
    wanted, found = split_path(pattern), split_path(path)
    return len(wanted) == len(found) and all(
        step == other or (step == Entry(None) and isinstance(other, Entry))
        for step, other in zip(wanted, found, strict=True)
    )


def _composed(text: str) -> str:
    """Names are kept with their accents composed, however a file wrote them."""
    return unicodedata.normalize("NFC", text)


def _bracketed(text: str, at: int) -> tuple[list[str | None], int]:
    names: list[str | None] = []
    while match := _ENTITY.match(text, at):
        try:
            names.append(json.loads(match[1]) if match[1] else None if match[2].strip() == "*" else match[2].strip())
        except json.JSONDecodeError:
            break
        at = match.end()
        if match[3] == "]":
            return names, at
    raise _malformed(text)


def _malformed(text: str) -> InputError:
    return InputError(
        f"{quoted(text)} cannot be read. Write it like stations[Press].buffer or blocked[Press], "
        "with double quotes round a name that holds a comma, a bracket, a quote or *."
    )
