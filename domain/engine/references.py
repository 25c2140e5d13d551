"""Machine code for reading the kernel's tables and state in place.

Numba passes a named tuple field by field and checks each array index for a negative sign. With
some hundred fields that is slow to compile and to run. `in_place` gives a pointer instead, through
which fields, arrays and rows are read as usual, but with no negative indices and no steps.

Every reference also carries whether the system is plain. Where that is a constant, what
`tables.PLAIN` lists reads as a constant too, and the code that depends on it is compiled away.
"""

import operator
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_getattr,
    infer_global,
)
from numba.extending import lower_builtin, lower_getattr_generic, models, register_model

from domain.engine.lowering import apart_from_lanes
from domain.engine.tables import PLAIN

_FLAG, _INTEGER, _BYTES = ir.IntType(1), ir.IntType(64), ir.IntType(8).as_pointer()
# A reference holds an address and whether the system is plain. A view has its sizes too.
_ADDRESS, _IS_PLAIN, _ROWS, _COLUMNS = range(4)


class Reference(types.Type):  # type: ignore[misc]
    """A pointer to a named tuple."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference{target.instance_class.__name__}")

    def field(self, name: str) -> Any:
        kind = self.target[self.target.fields.index(name)]
        return View(kind.dtype) if isinstance(kind, types.Array) else kind


class RowReference(types.Type):  # type: ignore[misc]
    """A pointer to a row of a table."""

    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"Row_{'_'.join(record.fields)}")

    def field(self, name: str) -> Any:
        return self.record.typeof(name)


class View(types.IterableType):  # type: ignore[misc]
    """A table, or an array of one or two axes."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.item = RowReference(dtype) if isinstance(dtype, types.Record) else dtype
        super().__init__(f"View_{self.item}")

    @property
    def iterator_type(self) -> "Cursor":
        return Cursor(self)


class Cursor(types.SimpleIteratorType):  # type: ignore[misc]
    """Where a loop over a `View` has got to."""

    def __init__(self, view: View) -> None:
        self.view = view
        super().__init__(f"Cursor_{view}", view.item)


Fields = TypeVar("Fields")


def in_place(fields: Fields, is_plain: bool) -> Fields:
    """In the kernel: a pointer to a named tuple, valid until the calling function returns."""
    raise TypeError("references exist only inside the compiled kernel")


def _point_at(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = builder.bitcast(cgutils.alloca_once_value(builder, values[0]), _BYTES)
    return cgutils.make_anonymous_struct(builder, [address, values[1]])


def _load(builder: Any, pointer: Any) -> Any:
    return apart_from_lanes(builder.load(pointer))


def _unless_plain(builder: Any, owner: Any, name: str, value: Any) -> Any:
    if name not in PLAIN:
        return value
    return builder.select(builder.extract_value(owner, _IS_PLAIN), value.type(PLAIN[name]), value)


def _read_field(context: Any, builder: Any, kind: Reference, owner: Any, name: str) -> Any:
    address, is_plain = (builder.extract_value(owner, n) for n in (_ADDRESS, _IS_PLAIN))
    whole = builder.bitcast(address, context.get_value_type(kind.target).as_pointer())
    position = kind.target.fields.index(name)
    field, stored = cgutils.gep_inbounds(builder, whole, 0, position), kind.target[position]
    if not isinstance(stored, types.Array):
        return _unless_plain(builder, owner, name, _load(builder, field))

    def part(name: str, *index: int) -> Any:
        position = context.data_model_manager[stored].get_field_position(name)
        return _load(builder, cgutils.gep_inbounds(builder, field, 0, position, *index))

    data, columns = builder.bitcast(part("data"), _BYTES), part("shape", stored.ndim - 1)
    rows = _unless_plain(builder, owner, name, part("shape", 0))
    return cgutils.make_anonymous_struct(builder, [data, is_plain, rows, columns])


def _read_column(context: Any, builder: Any, kind: RowReference, row: Any, name: str) -> Any:
    cell = builder.gep(builder.extract_value(row, _ADDRESS), [_INTEGER(kind.record.offset(name))])
    pointer = builder.bitcast(cell, context.get_value_type(kind.field(name)).as_pointer())
    return _unless_plain(builder, row, name, _load(builder, pointer))


def _address(context: Any, builder: Any, kind: View, view: Any, index: Any) -> Any:
    size = _INTEGER(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    data = builder.extract_value(view, _ADDRESS)
    return builder.gep(data, [builder.mul(index, size)], inbounds=True)


def _cell(context: Any, builder: Any, kind: View, view: Any, index: Any) -> Any:
    pointer = context.get_data_type(kind.dtype).as_pointer()
    return builder.bitcast(_address(context, builder, kind, view, index), pointer)


def _item(context: Any, builder: Any, kind: View, view: Any, index: Any) -> Any:
    if isinstance(kind.item, RowReference):
        row = [
            _address(context, builder, kind, view, index),
            builder.extract_value(view, _IS_PLAIN),
        ]
        return cgutils.make_anonymous_struct(builder, row)
    value = _load(builder, _cell(context, builder, kind, view, index))
    return context.data_model_manager[kind.dtype].from_data(builder, value)


def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (kind, index_kind), (view, index) = signature.args, values
    if isinstance(index_kind, types.SliceType):
        start, stop = (builder.extract_value(index, n) for n in range(2))
        view = builder.insert_value(view, _address(context, builder, kind, view, start), _ADDRESS)
        return builder.insert_value(view, builder.sub(stop, start), _ROWS)
    return _item(context, builder, kind, view, _flat(builder, view, index_kind, index))


def _flat(builder: Any, view: Any, index_kind: Any, index: Any) -> Any:
    if not isinstance(index_kind, types.BaseTuple):
        return index
    row, column = cgutils.unpack_tuple(builder, index)
    return builder.add(builder.mul(row, builder.extract_value(view, _COLUMNS)), column)


def _set(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    view, index, value = values
    index = _flat(builder, view, signature.args[1], index)
    apart_from_lanes(builder.store(value, _cell(context, builder, signature.args[0], view, index)))
    return context.get_dummy_value()


def _start_loop(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    cursor = context.make_helper(builder, signature.return_type)
    cursor.view, cursor.index = values[0], cgutils.alloca_once_value(builder, _INTEGER(0))
    return cursor._getvalue()


def _go_on(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    cursor = context.make_helper(builder, signature.args[0], values[0])
    index = builder.load(cursor.index)
    is_inside = builder.icmp_signed("<", index, builder.extract_value(cursor.view, _ROWS))
    result.set_valid(is_inside)
    with builder.if_then(is_inside):
        result.yield_(_item(context, builder, signature.args[0].view, cursor.view, index))
        builder.store(builder.add(index, _INTEGER(1)), cursor.index)


def _signature(function: Any, given: tuple[Any, ...]) -> Any:
    if function is in_place:
        return Reference(given[0])(given[0], types.boolean)
    if not (given and isinstance(given[0], View)):
        return None
    view = given[0]
    if function is len:
        return types.intp(view)
    if isinstance(given[1], types.SliceType):
        return view(view, types.slice2_type)
    index = types.UniTuple(types.intp, 2) if isinstance(given[1], types.BaseTuple) else types.intp
    if function is operator.setitem:
        return types.none(view, index, view.dtype)
    return view.item(view, index)


def _register() -> None:
    reference = ir.LiteralStructType([_BYTES, _FLAG])
    view = ir.LiteralStructType([_BYTES, _FLAG, _INTEGER, _INTEGER])
    register_model(View)(lambda manager, kind: models.PrimitiveModel(manager, kind, view))
    register_model(Cursor)(
        lambda manager, kind: models.StructModel(
            manager, kind, [("view", kind.view), ("index", types.EphemeralPointer(types.intp))]
        )
    )
    for kind, read in ((Reference, _read_field), (RowReference, _read_column)):
        register_model(kind)(lambda manager, t: models.PrimitiveModel(manager, t, reference))
        resolve = {"key": kind, "generic_resolve": lambda _, owner, name: owner.field(name)}
        infer_getattr(type("Fields", (AttributeTemplate,), resolve))
        lower_getattr_generic(kind)(read)
    for function in (in_place, len, operator.getitem, operator.setitem):
        infer = {"generic": lambda _, given, keywords, f=function: _signature(f, given)}
        infer_global(function)(type("Template", (AbstractTemplate,), infer))
    lower_builtin(in_place, types.BaseNamedTuple, types.boolean)(_point_at)
    lower_builtin(len, View)(lambda _, builder, __, values: builder.extract_value(values[0], _ROWS))
    lower_builtin(operator.getitem, View, types.Any)(_get)
    lower_builtin(operator.setitem, View, types.Any, types.Any)(_set)
    lower_builtin("getiter", View)(_start_loop)
    lower_builtin("iternext", Cursor)(iternext_impl(RefType.UNTRACKED)(_go_on))


_register()
