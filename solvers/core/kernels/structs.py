"""Records that kernels read and write in place, declared once for NumPy and for the type checker.

    class Machine(Struct):
        busy: bool
        due: float

    machines = Machine.zeros(3)

`machines` is an ordinary structured array. Inside a kernel, `machines[0]` is a reference to its first record, so
`machines[0].due = 5.0` changes the array. In Python, read a whole column, as `machines["due"]`.
"""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Generic, Self, TypeVar, cast, get_type_hints, overload

import numpy as np
from numpy.typing import NDArray

# For a field of a record that is so numerous, or so hot, that its size counts.
Int32 = Annotated[int, np.int32]

R = TypeVar("R", bound="Struct")

if TYPE_CHECKING:

    class Structs(np.ndarray[tuple[int], np.dtype[np.void]], Generic[R]):
        @overload  # type: ignore[override]
        def __getitem__(self, key: int | np.integer) -> R: ...
        @overload
        def __getitem__(self, key: str) -> NDArray[Any]: ...
        @overload
        def __getitem__(self, key: slice | NDArray[np.integer] | NDArray[np.bool_]) -> Self: ...
        def __getitem__(self, key: object) -> object: ...
        def __iter__(self) -> Iterator[R]: ...  # type: ignore[override]

else:

    class Structs(Generic[R]):
        """An array of records of one kind. It is only a name for annotations: the arrays are NumPy's own."""


class Struct:
    """Subclass it with annotated fields: `int`, `float`, `bool`, `Int32`, or one of NumPy's scalar types."""

    dtype: ClassVar[np.dtype[np.void]]

    def __init_subclass__(cls) -> None:
        hints = get_type_hints(cls, include_extras=True)
        fields = [(name, _storage(hint)) for name, hint in hints.items() if name != "dtype"]
        cls.dtype = np.dtype(fields, align=True)

    @classmethod
    def zeros(cls, count: int) -> "Structs[Self]":
        return cast("Structs[Self]", np.zeros(count, cls.dtype))

    @classmethod
    def array(cls, rows: Iterable[tuple[float, ...]]) -> "Structs[Self]":
        """Records from tuples that give every field, in the declared order."""
        return cast("Structs[Self]", np.array(list(rows), cls.dtype))


def _storage(hint: type) -> type:
    stored: type = getattr(hint, "__metadata__", (hint,))[0]
    return np.int64 if stored is int else stored
