"""Machine code for `lanes`: each operation is one LLVM vector instruction.

LLVM splits a vector into the registers that the processor has. Nothing is reordered or fused, so
every lane computes exactly what plain double-precision arithmetic would.
"""

import operator
from collections.abc import Callable
from itertools import product
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import NativeValue, lower_builtin, models, register_model, typeof_impl, unbox

from domain.engine import lanes

_VECTOR = ir.VectorType(ir.DoubleType(), lanes.WIDTH)
_BITS = ir.VectorType(ir.IntType(1), lanes.WIDTH)
_POINTER = ir.DoubleType().as_pointer()


class LanesType(types.Type):  # type: ignore[misc]
    """Numba's name for `Lanes`."""


class MaskType(types.Type):  # type: ignore[misc]
    """Numba's name for `Mask`."""


class RowsType(types.Type):  # type: ignore[misc]
    """Numba's name for `Rows`."""


LANES, MASK, ROWS = LanesType("Lanes"), MaskType("Mask"), RowsType("Rows")
_INDEX, _FLOAT = types.intp, types.float64


def _hold_as(kind: type, machine_type: Any) -> None:
    register_model(kind)(lambda manager, t: models.PrimitiveModel(manager, t, machine_type))


def _unbox_rows(kind: Any, rows: Any, call: Any) -> Any:
    address = call.pyapi.object_getattr_string(rows, "address")
    pointer = call.pyapi.long_as_voidptr(address)
    call.pyapi.decref(address)
    return NativeValue(call.builder.bitcast(pointer, _POINTER))


def _define(
    function: Any, result: Any, parameters: tuple[Any, ...], emit: Callable[..., Any]
) -> None:
    """Give a function its code. Where it takes `Lanes`, a number is spread over all lanes."""
    ours = (LANES, MASK, ROWS)

    def fits(given: Any, wanted: Any) -> bool:
        if wanted in (LANES, _FLOAT):
            return given == wanted or isinstance(given, types.Number)
        return isinstance(given, types.Integer) if wanted == _INDEX else bool(given == wanted)

    def infer(template: Any, given: tuple[Any, ...], keywords: Any) -> Any:
        is_ours = function.__module__ == lanes.__name__ or any(kind in ours for kind in given)
        if is_ours and len(given) == len(parameters) and all(map(fits, given, parameters)):
            pairs = zip(given, parameters, strict=True)
            return result(*(_FLOAT if w == LANES and g != LANES else w for g, w in pairs))
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = [
            _spread(builder, value) if given != wanted else value
            for value, given, wanted in zip(values, signature.args, parameters, strict=True)
        ]
        emitted = emit(builder, *arguments)
        return context.get_dummy_value() if result == types.none else emitted

    infer_global(function)(type("Template", (AbstractTemplate,), {"generic": infer}))
    for variant in product(*((LANES, _FLOAT) if p == LANES else (p,) for p in parameters)):
        if function.__module__ == lanes.__name__ or any(kind in ours for kind in variant):
            lower_builtin(function, *variant)(lower)


def apart_from_lanes(access: Any) -> Any:
    """Tell LLVM that this load or store is of a table, so that no store of lanes can affect it."""
    return _tagged(access, "table")


def _tagged(access: Any, memory: str) -> Any:
    module, offset = access.module, ir.IntType(64)(0)
    kind = module.add_metadata([memory, module.add_metadata(["kernel"]), offset])
    access.set_metadata("tbaa", module.add_metadata([kind, kind, offset]))
    return access


def _spread(builder: Any, number: Any) -> Any:
    index = ir.IntType(32)
    single = builder.insert_element(_VECTOR(ir.Undefined), number, index(0))
    return builder.shuffle_vector(single, single, ir.VectorType(index, lanes.WIDTH)(None))


def _cell(builder: Any, rows: Any, row: Any, lane: Any) -> Any:
    return builder.gep(rows, [builder.add(builder.mul(row, row.type(lanes.WIDTH)), lane)])


def _row(builder: Any, rows: Any, row: Any) -> Any:
    return builder.bitcast(_cell(builder, rows, row, row.type(0)), _VECTOR.as_pointer())


def _compare(builder: Any, relation: str, first: Any, second: Any) -> Any:
    return builder.fcmp_ordered(relation, first, second)


def _any_bit(builder: Any, mask: Any) -> Any:
    bits = builder.bitcast(mask, ir.IntType(lanes.WIDTH))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _register() -> None:
    _hold_as(LanesType, _VECTOR)
    _hold_as(MaskType, _BITS)
    _hold_as(RowsType, _POINTER)
    typeof_impl.register(lanes.Rows)(lambda rows, context: ROWS)
    unbox(RowsType)(_unbox_rows)

    pair = (LANES, LANES)
    for name, instruction in {
        "add": "fadd",
        "sub": "fsub",
        "mul": "fmul",
        "truediv": "fdiv",
    }.items():
        for function in (getattr(operator, name), getattr(operator, f"i{name}")):
            _define(function, LANES, pair, getattr(ir.IRBuilder, instruction))
    for name, relation in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
        _define(
            getattr(operator, name), MASK, pair, lambda b, x, y, r=relation: _compare(b, r, x, y)
        )
    for function in (operator.and_, operator.iand):
        _define(function, MASK, (MASK, MASK), ir.IRBuilder.and_)
    for function in (operator.or_, operator.ior):
        _define(function, MASK, (MASK, MASK), ir.IRBuilder.or_)
    _define(operator.invert, MASK, (MASK,), ir.IRBuilder.not_)

    _define(lanes.everywhere, LANES, (LANES,), lambda b, x: x)
    _define(lanes.minimum, LANES, pair, lambda b, x, y: b.select(_compare(b, "<", x, y), x, y))
    _define(lanes.maximum, LANES, pair, lambda b, x, y: b.select(_compare(b, ">", x, y), x, y))
    _define(lanes.where, LANES, (MASK, *pair), ir.IRBuilder.select)
    _define(lanes.anywhere, types.boolean, (MASK,), _any_bit)

    row, cell = (ROWS, _INDEX), (ROWS, _INDEX, _INDEX)
    _define(
        operator.getitem, LANES, row, lambda b, *at: _tagged(b.load(_row(b, *at), align=8), "lanes")
    )
    _define(
        operator.setitem,
        types.none,
        (*row, LANES),
        lambda b, rows, n, value: _tagged(b.store(value, _row(b, rows, n), align=8), "lanes"),
    )
    _define(lanes.get_lane, _FLOAT, cell, lambda b, *at: b.load(_cell(b, *at)))
    _define(
        lanes.set_lane,
        types.none,
        (*cell, _FLOAT),
        lambda b, rows, n, lane, value: b.store(value, _cell(b, rows, n, lane)),
    )


_register()
