"""Many arrays that an engine's functions pass to each other as one pointer.

    @dataclass(frozen=True)
    class Floor(Bundle):
        clock: Clock
        machines: Structs[Machine]
        levels: Floats

numba spreads a tuple of arrays over seven arguments for each, in every function that takes it, and the time to compile
and to call grows with that. A bundle is the address of a table that holds each array's address and length.

A field is a one-dimensional array, a `single` record, or another bundle. Inside a kernel an array has `[index]` and
`len` and nothing else, and a negative index does not count from the end. NUMBA_BOUNDSCHECK=1 checks every index.
"""

import hashlib
import operator
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import ClassVar, Self, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.base import BaseContext
from numba.core.pythonapi import _UnboxContext
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, Signature, infer_getattr, infer_global
from numba.extending import NativeValue, lower_builtin, lower_getattr_generic, models, register_model, unbox

from solvers.core.arrays import Ints
from solvers.core.kernels.structs import R

_WORD = ir.IntType(64)


def single(record: type[R]) -> R:
    """One record of zeros, whose fields Python too can read and write as attributes."""
    return cast(R, record.zeros(1).view(np.recarray)[0])


@dataclass(frozen=True)
class Bundle:
    """Subclass it as a frozen dataclass, so that no array is swapped behind its address."""

    _types: ClassVar[dict[type, "_BundleType"]] = {}

    @cached_property
    def address(self) -> int:
        return self._table.ctypes.data

    def refill(self, original: Self) -> None:
        """Write another bundle's arrays over the start of these, which is far quicker than making new ones."""
        for own, other in zip(self._bytes, original._bytes, strict=True):
            own[: len(other)] = other

    @cached_property
    def _bytes(self) -> list[memoryview]:
        members = (getattr(self, field.name) for field in fields(self))
        return [_array_of(each).view(np.uint8).data for each in members if not isinstance(each, Bundle)]

    @cached_property
    def _table(self) -> Ints:
        return np.array([_located(getattr(self, field.name)) for field in fields(self)], np.int64)

    @property
    def _numba_type_(self) -> "_BundleType":
        """The first bundle of a class fixes the types of its fields."""
        if type(self) not in self._types:
            members = {field.name: _type_of(getattr(self, field.name)) for field in fields(self)}
            self._types[type(self)] = _BundleType(type(self).__name__, members)
        return self._types[type(self)]


def _located(member: Bundle | np.record | Ints) -> tuple[int, int]:
    if isinstance(member, Bundle):
        return member.address, 1
    array = _array_of(member)
    if array.ndim != 1 or not array.flags.c_contiguous:
        raise TypeError("a bundle holds only contiguous arrays of one dimension")
    return array.ctypes.data, len(array)


def _array_of(member: np.record | Ints) -> Ints:
    return member if isinstance(member, np.ndarray) else cast(Ints, member.base)


def _type_of(member: Bundle | np.record | Ints) -> types.Type:
    if isinstance(member, Bundle):
        return member._numba_type_
    item = numba.from_dtype(np.dtype((np.void, member.dtype)) if member.dtype.names else member.dtype)
    return _ArrayType(item) if isinstance(member, np.ndarray) else item


class _BundleType(types.Type):
    def __init__(self, name: str, members: dict[str, types.Type]) -> None:
        self.members = members
        # The cache of kernels goes by this name, so it must change with the layout.
        layout = repr([(field, member.name) for field, member in members.items()])
        super().__init__(f"{name}_{hashlib.blake2b(layout.encode(), digest_size=8).hexdigest()}")


class _ArrayType(types.Type):
    def __init__(self, item: types.Type) -> None:
        self.item = item
        super().__init__(f"bundled({item.name})")

    @property
    def mangling_args(self) -> tuple[str, tuple[types.Type]]:
        return "bundled", (self.item,)


@register_model(_BundleType)
@register_model(_ArrayType)
class _TableModel(models.PrimitiveModel):
    """A bundle points to its table, and one of its arrays to its own row there."""

    def __init__(self, manager: object, kind: types.Type) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(_BundleType)
def _from_python(kind: _BundleType, bundle: ir.Value, unboxing: _UnboxContext) -> NativeValue:
    number = unboxing.pyapi.object_getattr_string(bundle, "address")
    with unboxing.builder.if_then(cgutils.is_null(unboxing.builder, number), likely=False):
        unboxing.builder.ret(number)
    address = unboxing.pyapi.long_as_longlong(number)
    unboxing.pyapi.decref(number)
    return NativeValue(unboxing.builder.inttoptr(address, _WORD.as_pointer()))


@infer_getattr
class _MemberTyping(AttributeTemplate):
    key = _BundleType

    def generic_resolve(self, bundle: _BundleType, name: str) -> types.Type | None:  # type: ignore[override]
        return bundle.members.get(name)


@infer_global(operator.getitem)
class _ReadTyping(AbstractTemplate):
    def generic(self, args: Sequence[types.Type], kws: object) -> Signature | None:
        return args[0].item(args[0], types.intp) if isinstance(args[0], _ArrayType) else None


@infer_global(operator.setitem)
class _WriteTyping(AbstractTemplate):
    def generic(self, args: Sequence[types.Type], kws: object) -> Signature | None:
        return types.none(args[0], types.intp, args[0].item) if isinstance(args[0], _ArrayType) else None


@infer_global(len)
class _LengthTyping(AbstractTemplate):
    def generic(self, args: Sequence[types.Type], kws: object) -> Signature | None:
        return types.intp(args[0]) if isinstance(args[0], _ArrayType) else None


@lower_getattr_generic(_BundleType)
def _member(context: BaseContext, builder: ir.IRBuilder, bundle: _BundleType, table: ir.Value, name: str) -> ir.Value:
    member = bundle.members[name]
    row = builder.gep(table, [_WORD(2 * list(bundle.members).index(name))], inbounds=True)
    if isinstance(member, _ArrayType):
        return row
    return builder.inttoptr(_entry(builder, row, 0), context.get_value_type(member))


@lower_builtin(operator.getitem, _ArrayType, types.intp)
def _read(context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: Sequence[ir.Value]) -> ir.Value:
    return context.unpack_value(builder, signature.args[0].item, _item(context, builder, signature, args))


@lower_builtin(operator.setitem, _ArrayType, types.intp, types.Any)
def _write(context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: Sequence[ir.Value]) -> ir.Value:
    context.pack_value(builder, signature.args[0].item, args[2], _item(context, builder, signature, args))
    return context.get_dummy_value()


@lower_builtin(len, _ArrayType)
def _length(context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: Sequence[ir.Value]) -> ir.Value:
    return _entry(builder, args[0], 1)


def _item(context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: Sequence[ir.Value]) -> ir.Value:
    row, index = args[:2]
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, _entry(builder, row, 1))
    start = builder.inttoptr(_entry(builder, row, 0), context.get_data_type(signature.args[0].item).as_pointer())
    return builder.gep(start, [index], inbounds=True)


def _entry(builder: ir.IRBuilder, row: ir.Value, column: int) -> ir.Value:
    """Marked as never changing, so that a write to an array does not make LLVM read the table again."""
    entry = builder.load(builder.gep(row, [_WORD(column)], inbounds=True))
    entry.set_metadata("invariant.load", builder.module.add_metadata([]))
    return entry
