"""Which known name a mistyped one stands for. A name that only looks alike is not offered, since it would mislead."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher

_LONGEST = 60
_ALIKE = 0.81
# Words that people add to a name without changing what it means, as in `buffer_size`.
_FILLERS = {"size", "capacity", "count", "number", "num", "no", "n", "of", "the", "name", "list"}


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` misspells, or else the only one that it shortens or pads."""
    typed, candidates = words_in(name[:_LONGEST]), {each: words_in(each) for each in known}
    if not typed:
        return None
    if misspelt := [each for each, words in candidates.items() if _misspells(typed, words)]:
        return max(misspelt, key=lambda each: _likeness("".join(typed), "".join(candidates[each])))
    meant = [word for word in typed if word not in _FILLERS]
    padded = [each for each, words in candidates.items() if meant and _misspells(meant, words)]
    shortened = [each for each in candidates if _shortens(name[:_LONGEST], each)]
    return found[0] if len(found := padded or shortened) == 1 else None


def words_in(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def _misspells(typed: list[str], words: list[str]) -> bool:
    """Word by word where that can be done, so that `setup_rate` is not taken for `setup_time`."""
    if len(typed) == len(words):
        return all(map(_is_slip, typed, words))
    ours, theirs = "".join(typed), "".join(words)
    return abs(len(ours) - len(theirs)) < 2 and _is_slip(ours, theirs)


def _is_slip(typed: str, word: str) -> bool:
    """Whether one letter was added, dropped, changed or swapped with the next, or a few of a long word were."""
    same = next((at for at, pair in enumerate(zip(typed, word, strict=False)) if pair[0] != pair[1]), None)
    if same is None and abs(len(typed) - len(word)) < 2:
        return True
    ours, theirs = typed[same or 0 :], word[same or 0 :]
    changed = (ours[1:] == theirs[1:] and len(word) > 3) or ours[1:] == theirs or ours == theirs[1:]
    return changed or ours[1::-1] + ours[2:] == theirs or _likeness(typed, word) >= _ALIKE


def _shortens(typed: str, name: str) -> bool:
    """`exp` for `exponential`, or `Berlin` for `Europe/Berlin`."""
    typed, name = typed.casefold(), name.casefold()
    return len(typed) > 2 and (name.startswith(typed) or name.endswith(f"/{typed}"))


def _likeness(first: str, second: str) -> float:
    return SequenceMatcher(None, first, second).ratio()
