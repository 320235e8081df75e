"""A digest of all that goes into a kernel's machine code.

numba freezes whatever a kernel names: the kernels that it calls, and every constant, array and record type, whichever
file they come from. So the digest follows those names to their values. Comments, line numbers and the folder that
holds the source are no part of it.
"""

import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType

import numpy as np
from numba.core import types
from numba.core.dispatcher import Dispatcher

# Their functions are compiled by numba's own rules, which change only with a version.
_LIBRARIES = ("builtins", "math", "numba", "numpy")


def digest(*values: object) -> str:
    """Changes whenever one of these kernels, argument types or constants would compile differently."""
    running = hashlib.blake2b(digest_size=16)
    for part in _parts(values, set()):
        running.update(part if isinstance(part, bytes) else part.encode())
        running.update(b"\0")
    return running.hexdigest()


def _parts(value: object, seen: set[FunctionType]) -> Iterator[str | bytes]:
    if isinstance(value, Dispatcher):
        yield repr(sorted(value.targetoptions.items()))
        yield from _parts(value.py_func, seen)
    elif isinstance(value, FunctionType):
        yield f"{value.__module__}.{value.__qualname__}"
        if value not in seen and not _is_library(value.__module__):
            seen.add(value)
            yield from _parts(_ingredients(value), seen)
    elif isinstance(value, CodeType):
        yield from _parts((value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames), seen)
    elif isinstance(value, np.ndarray):
        yield from (repr((value.dtype, value.shape)), value.tobytes())
    elif isinstance(value, tuple | list):
        yield repr((len(value), getattr(value, "_fields", None)))
        for each in value:
            yield from _parts(each, seen)
    elif isinstance(value, types.BaseTuple):
        yield from _parts((getattr(value, "instance_class", None), value.types), seen)
    elif isinstance(value, types.Dispatcher):
        yield from _parts(value.dispatcher, seen)
    else:
        yield _description(value)


def _description(value: object) -> str:
    if isinstance(value, type):
        members = {name: each.value for name, each in getattr(value, "__members__", {}).items()}
        return repr((value, getattr(value, "_fields", None), getattr(value, "_field_defaults", None), members))
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, frozenset):
        return repr(sorted(map(repr, value)))
    # The text of a compiled function, such as one of NumPy's, can hold its address in this process.
    return str(value.__name__) if callable(value) and hasattr(value, "__name__") else repr(value)


def _ingredients(function: FunctionType) -> list[object]:
    """A function's code, with the value of every name that it may take from its own module or from another."""
    codes = [function.__code__]
    for code in codes:
        codes += [each for each in code.co_consts if isinstance(each, CodeType)]
    constants = [None if each is function.__doc__ else each for code in codes for each in code.co_consts]
    names = sorted({name for code in codes for name in code.co_names})
    values = [cell.cell_contents for cell in function.__closure__ or ()]
    values += [function.__globals__[name] for name in names if name in function.__globals__]
    opened: list[ModuleType] = []
    for value in values:
        if isinstance(value, ModuleType) and value not in opened and not _is_library(value.__name__):
            opened.append(value)
            values += [vars(value)[name] for name in names if name in vars(value)]
    return [function.__code__, constants, function.__defaults__, values]


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES
