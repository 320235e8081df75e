"""Keep the arrays that a search's candidates share, in bounded memory."""

import threading
from collections.abc import Callable, Hashable
from typing import TypeVar, cast

from cachetools import LRUCache, cached

F = TypeVar("F", bound=Callable[..., object])

_MOST_BYTES = 250_000_000
_OVERHEAD = 1_000


def _size(value: object) -> int:
    parts = value if isinstance(value, tuple) else (value,)
    return _OVERHEAD + sum(getattr(part, "nbytes", 0) for part in parts)


_store: LRUCache[Hashable, object] = LRUCache(_MOST_BYTES, _size)
_lock = threading.Lock()


def remembered(function: F) -> F:
    """Cache a function that returns an array or a tuple of them. Callers must not change what they get."""
    return cast(F, cached(_store, lambda *arguments: (function, *arguments), _lock)(function))
