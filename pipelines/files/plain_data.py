"""YAML and JSON into plain data, losing nothing that was written.

A scalar becomes a number only if that number prints the same. `0815`, `No` and `1e1` stay text, and the field that
holds them decides what they are.
"""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

import yaml

from solvers.core.errors import InputError, quoted
from solvers.core.notation.numbers import CrammedList, number_in

DEEPEST_NESTING = 30
MOST_ALIASES = 1000
MOST_VALUES = 1_000_000

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_DECIMAL_COMMA = "Write decimals with a point, and put a space after each comma of a list."
_SPLIT_IN_JSON = re.compile(r"[\[,]\s*(\d+,\d+),\s+\d")
# Word processors and web pages put these in place of spaces and quotes.
_ODD_INDENT = re.compile(r"^[ \u00a0]+|(?<=[:,-])\u00a0", re.MULTILINE)
# As copied from a manual or a chat.
_FENCED = re.compile(r"```\w*\r?\n(.*)```\s*", re.DOTALL)
_CURLY_QUOTED = re.compile(r"[“„‘].*[”“’]")


def parse(text: str) -> Any:
    if fenced := _FENCED.fullmatch(text):
        text = f"\n{fenced[1]}"
    if text.lstrip().startswith("{"):
        try:
            return _parse_json(text)
        except json.JSONDecodeError:
            pass  # YAML reads more, such as comments and trailing commas, and explains what it cannot.
    text = _ODD_INDENT.sub(lambda match: " " * len(match[0]), text.rstrip("\x1a\0"))
    try:
        return _YamlReader(text).document()
    except yaml.MarkedYAMLError as error:
        raise _explained(error, text) from None
    except yaml.YAMLError:
        raise InputError("the file holds characters that are not text. Save the study as plain text.") from None


def to_yaml(data: Any) -> str:
    """YAML that `parse` reads back as `data`."""
    return yaml.safe_dump(data, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)


def _scalar(text: str) -> Any:
    if text in _WORDS:
        return _WORDS[text]
    number = number_in(text)
    return number if number is not None and repr(number) == text else text


def _too_deep() -> InputError:
    return InputError(f"lists and records are nested more than {DEEPEST_NESTING} deep, which is the limit.")


def _repeated(key: str, place: str = "") -> InputError:
    return InputError(f"{quoted(key)} is given twice in one record. Remove one of them.", place)


def _parse_json(text: str) -> Any:
    def record(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise _repeated(key)
            found[key] = value
        return found

    def number(written: str) -> Any:
        value = number_in(written)
        return value if value is not None and math.isfinite(value) else written

    def check_depth(value: Any, depth: int) -> None:
        if depth > DEEPEST_NESTING:
            raise _too_deep()
        for inner in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
            check_depth(inner, depth + 1)

    try:
        data = json.loads(text, object_pairs_hook=record, parse_float=number, parse_int=number, parse_constant=str)
    except RecursionError:
        raise _too_deep() from None
    check_depth(data, 0)
    if split := _SPLIT_IN_JSON.search(re.sub(r'"(?:[^"\\]|\\.)*"', '""', text)):
        raise InputError(f"{split[1]} looks like a number with a decimal comma. {_DECIMAL_COMMA}")
    return data


def _explained(error: yaml.MarkedYAMLError, text: str) -> InputError:
    if "nesting" in str(error.problem):
        return _too_deep()
    mark = error.problem_mark or error.context_mark
    number = mark.line if mark else 0
    line = (text.splitlines()[number:] or [""])[0]
    if "\t" in line:
        remedy = "Indent with spaces, not tabs."
    elif re.search(r"[{,]\s*\w+\[", line):
        remedy = "Inside { }, put double quotes round a path or metric that has brackets."
    else:
        remedy = "Check the indentation, commas and brackets, and put quotes round text that holds : # [ or {."
    return InputError(f"this is not valid YAML or JSON ({error.problem}). {remedy}", f"line {number + 1}")


class _YamlReader:
    """Builds data from the parser's events, so that limits are checked before anything is expanded."""

    def __init__(self, text: str) -> None:
        self._events: Iterator[Any] = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        self._anchors: dict[str, tuple[Any, int, int]] = {}
        self._aliases = self._values = self._deepest = 0

    def document(self) -> Any:
        documents = (self._value(next(self._events), 0) for event in self._events if _is(event, "DocumentStart"))
        found = [document for document in documents if document is not None]
        if len(found) > 1:
            raise InputError("the file holds several documents, parted by ---. Put each study in a file of its own.")
        return found[0] if found else None

    def _value(self, event: Any, depth: int) -> Any:
        if _is(event, "Alias"):
            return self._alias(event, depth)
        before, outer_deepest, self._deepest = self._values, self._deepest, 0
        self._count(1, depth)
        if _is(event, "Scalar"):
            value = _scalar(_unquoted(event)) if not event.style and not event.tag else event.value
        else:
            value = self._list(event, depth) if _is(event, "SequenceStart") else self._record(depth)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before, self._deepest - depth
        self._deepest = max(self._deepest, outer_deepest)
        return value

    def _count(self, values: int, depth: int) -> None:
        self._values, self._deepest = self._values + values, max(self._deepest, depth)
        if depth > DEEPEST_NESTING:
            raise _too_deep()
        if self._values > MOST_VALUES:
            raise InputError(
                f"with its aliases expanded, the file holds more than the limit of {MOST_VALUES:,} values."
            )

    def _alias(self, event: Any, depth: int) -> Any:
        if event.anchor not in self._anchors:
            raise InputError(f"*{event.anchor} refers to no finished anchor. Put quotes round text.", _line(event))
        self._aliases += 1
        if self._aliases > MOST_ALIASES:
            raise InputError(f"the file uses more than the limit of {MOST_ALIASES:,} aliases.", _line(event))
        value, values, height = self._anchors[event.anchor]
        self._count(values, depth + height)
        return value

    def _list(self, start: Any, depth: int) -> list[Any]:
        items, splits, previous = [], [], None
        while not _is(event := next(self._events), "SequenceEnd"):
            splits += [(previous, event)] if start.flow_style and _is_split(previous, event) else []
            items.append(self._value(event, depth + 1))
            previous = event
        if splits and len(splits) < len(items) - 1:
            raise _split_number(*splits[0])
        return CrammedList(items) if splits else items

    def _record(self, depth: int) -> dict[str, Any]:
        record: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        previous = None
        while not _is(event := next(self._events), "MappingEnd"):
            if not _is(event, "Scalar"):
                raise InputError("a field's name must be text. Put quotes round it.", _line(event))
            if _is_split(previous, event):
                raise _split_number(previous, event)
            key = event.value if event.style else _unquoted(event)
            if key in record:
                raise _repeated(key, _line(event))
            value = self._value(previous := next(self._events), depth + 1)
            sources = value if isinstance(value, list) else [value]
            if key == "<<" and not event.style and all(isinstance(source, dict) for source in sources):
                merged |= {name: each for source in reversed(sources) for name, each in source.items()}
            else:
                record[key] = value
        return merged | record


def _is(event: Any, kind: str) -> bool:
    return type(event).__name__ == f"{kind}Event"


def _line(event: Any) -> str:
    return f"line {event.start_mark.line + 1}"


def _unquoted(event: Any) -> str:
    text: str = event.value
    return text[1:-1] if _CURLY_QUOTED.fullmatch(text) else text


def _is_split(first: Any, second: Any) -> bool:
    """Whether two scalars were written like one number with a decimal comma."""
    return bool(
        all(_is(event, "Scalar") and not event.style for event in (first, second))
        and second.start_mark.index == first.end_mark.index + 1
        and second.start_mark.line == first.end_mark.line
        and re.fullmatch(r"[-+]?\d+,\d+(\s*\S*[A-Za-z]\S*)?", f"{first.value},{second.value}")
    )


def _split_number(first: Any, second: Any) -> InputError:
    return InputError(f"{first.value},{second.value} has a decimal comma. {_DECIMAL_COMMA}", _line(first))
