"""Eight numbers that compiled code adds and multiplies at once (see scalescope.core.base.compiled).

LLVM maps them onto whatever vector registers the processor has. Left to find the vectors in plain
loops, it keeps their sums in memory, which takes several times as long.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike

from scalescope.core.base.arrays import Floats

WIDTH = 8
_CACHE_LINE = 64  # bytes
_INDEX = ir.IntType(32)
_FUSED = ("contract", "nsz")


class Lanes(Protocol):
    """In single or double precision. An operator works in that of its left side.

    A number on the right applies to every lane. A comparison gives a bit for each lane, lane 0 lowest.
    """

    def __add__(self, other: "Lanes | float") -> "Lanes": ...
    def __sub__(self, other: "Lanes | float") -> "Lanes": ...
    def __mul__(self, other: "Lanes | float") -> "Lanes": ...
    def __truediv__(self, other: "Lanes | float") -> "Lanes": ...
    def __lt__(self, other: "Lanes | float") -> int: ...
    def __gt__(self, other: "Lanes | float") -> int: ...
    def __abs__(self) -> "Lanes": ...
    def __getitem__(self, lane: int) -> float: ...


_LanesType = type("_LanesType", (types.Type,), {"__module__": __name__})
_SINGLE, _DOUBLE = _LanesType("SingleLanes"), _LanesType("Lanes")
_OF = {types.float32: _SINGLE, types.float64: _DOUBLE}
_VECTORS = {_SINGLE: ir.VectorType(ir.FloatType(), WIDTH), _DOUBLE: ir.VectorType(ir.DoubleType(), WIDTH)}
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTORS[kind]))


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> Floats:
    """An array that starts on a cache line. Lanes that straddle two take twice as long to load."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(shape)


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, len(lanes))(lanes))


def _converted(builder: Any, value: Any, kind: Any) -> Any:
    """A number or a vector as this kind of the same."""
    if value.type == kind:
        return value
    narrower = getattr(kind, "element", kind) == ir.FloatType()
    return builder.fptrunc(value, kind) if narrower else builder.fpext(value, kind)


def _spread(builder: Any, value: Any, vector: Any) -> Any:
    if isinstance(value.type, ir.VectorType):
        return _converted(builder, value, vector)
    first = builder.insert_element(vector(None), _converted(builder, value, vector.element), _INDEX(0))
    return _shuffle(builder, first, [0] * WIDTH)


def _lane(builder: Any, vector: Any, lane: Any) -> Any:
    # By way of memory: given a variable index into a register, LLVM computes that lane again on its own.
    stored = builder.bitcast(cgutils.alloca_once_value(builder, vector), vector.type.element.as_pointer())
    return _converted(builder, builder.load(builder.gep(stored, [lane])), ir.DoubleType())


def _define(
    operation: Callable[..., Any], result: Any, operands: list[Any], emit: Callable[..., Any]
) -> None:
    """Give Lanes an operator with each of these types on its right. Without a `result` it gives Lanes."""
    type_callable(operation)(lambda _: lambda a, b: result or a if a in _VECTORS and b in operands else None)
    for operand in operands:
        lower_builtin(operation, _LanesType, operand)(lambda _, builder, __, values: emit(builder, *values))


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, x, y: getattr(builder, instruction)(x, _spread(builder, y, x.type), flags=_FUSED)


def _comparison(sign: str) -> Callable[..., Any]:
    def emit(builder: Any, x: Any, y: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(sign, x, _spread(builder, y, x.type)), ir.IntType(WIDTH))
        return builder.zext(bits, ir.IntType(64))

    return emit


def _lane_by_lane(name: str) -> Callable[..., Any]:
    """LLVM's function of this name."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        vector = values[0].type
        full_name = f"llvm.{name}.v{WIDTH}{vector.element.intrinsic_name}"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, ir.FunctionType(vector, [vector]), full_name),
            values,
        )

    return emit


def _smaller(builder: Any, x: Any, y: Any) -> Any:
    y = _spread(builder, y, x.type)
    return builder.select(builder.fcmp_ordered("<", x, y), x, y)


_OPERANDS = [*_VECTORS, *_OF]
_define(operator.add, None, _OPERANDS, _arithmetic("fadd"))
_define(operator.sub, None, _OPERANDS, _arithmetic("fsub"))
_define(operator.mul, None, _OPERANDS, _arithmetic("fmul"))
_define(operator.truediv, None, _OPERANDS, _arithmetic("fdiv"))
_define(operator.lt, types.int64, _OPERANDS, _comparison("<"))
_define(operator.gt, types.int64, _OPERANDS, _comparison(">"))
_define(operator.getitem, types.float64, [types.int64], _lane)
type_callable(abs)(lambda _: lambda a: a if a in _VECTORS else None)
lower_builtin(abs, _LanesType)(_lane_by_lane("fabs"))


def _address(context: Any, builder: Any, array: Any, values: Any, vector: Any) -> Any:
    data = cgutils.create_struct_proxy(array)(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), vector.as_pointer())


def _loading(array: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        stored = _VECTORS[_OF[array.dtype]]
        vector = builder.load(_address(context, builder, array, values, stored), align=4)
        return _converted(builder, vector, _VECTORS[lanes])

    return (lanes(array, types.intp), emit) if array.layout == "C" else None


def _load(_: Any, array: Any, start: Any) -> Any:
    """load(array, start): from this flat index of a contiguous array, in double precision. Unchecked."""
    return _loading(array, _DOUBLE)


def _load_as_stored(_: Any, array: Any, start: Any) -> Any:
    """load_as_stored(array, start): the same in the array's own precision."""
    return _loading(array, _OF[array.dtype])


def _load_transposed(_: Any, array: Any, start: Any) -> Any:
    """load_transposed(array, start): the columns of the 8 x 8 elements from there, as stored."""
    lanes = _OF[array.dtype]

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = _address(context, builder, array, values, _VECTORS[lanes])
        rows = [builder.load(builder.gep(first, [_INDEX(n)]), align=4) for n in range(WIDTH)]
        for bit in (1, 2, 4):  # exchange this bit of the row's number with that of the lane's
            low = [WIDTH + n - bit if n & bit else n for n in range(WIDTH)]
            masks = [ir.VectorType(_INDEX, WIDTH)([n + more for n in low]) for more in (0, bit)]
            rows = [
                builder.shuffle_vector(rows[n & ~bit], rows[n | bit], masks[bool(n & bit)])
                for n in range(WIDTH)
            ]
        return context.make_tuple(builder, signature.return_type, rows)

    return (types.UniTuple(lanes, WIDTH)(array, types.intp), emit) if array.layout == "C" else None


def _zeros_like(_: Any, model: Any) -> Any:
    """zeros_like(model): in the precision of an array or of other Lanes."""
    lanes = model if model in _VECTORS else _OF[model.dtype]
    return lanes(model), lambda *_: _VECTORS[lanes](None)


def _store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    """store(array, start, lanes): the reverse of `load`."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        stored = _VECTORS[_OF[array.dtype]]
        address = _address(context, builder, array, values, stored)
        builder.store(_converted(builder, values[2], stored), address, align=4)

    return (types.none(array, types.intp, lanes), emit) if array.layout == "C" else None


def _prefetch(_: Any, array: Any, start: Any) -> Any:
    """prefetch(array, start): ask for the cache line of this element, without waiting for it."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        address = _address(context, builder, array, values, ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INDEX(0), _INDEX(2), _INDEX(1)])  # to read, fairly soon, as data

    return types.none(array, types.intp), emit


def _total(_: Any, lanes: Any) -> Any:
    """total(lanes): their sum."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        (vector,) = values
        while half := vector.type.count // 2:
            low, high = (_shuffle(builder, vector, list(range(n, n + half))) for n in (0, half))
            vector = builder.fadd(low, high)
        return _converted(builder, builder.extract_element(vector, _INDEX(0)), ir.DoubleType())

    return types.float64(lanes), emit


def _root(_: Any, lanes: Any) -> Any:
    """root(lanes): their square roots."""
    return lanes(lanes), _lane_by_lane("sqrt")


def _at_most(_: Any, lanes: Any, limit: Any) -> Any:
    """at_most(lanes, limit): the smaller of each and a number."""
    return lanes(lanes, types.float64), lambda _, builder, __, values: _smaller(builder, *values)


def _lowest_lane(_: Any, bits: Any) -> Any:
    """lowest_lane(bits): the first lane for which a comparison holds."""
    return types.int64(types.int64), lambda _, builder, __, values: builder.cttz(values[0], ir.IntType(1)(0))


load: Callable[[Any, int], Lanes] = intrinsic(_load)
load_as_stored: Callable[[Any, int], Lanes] = intrinsic(_load_as_stored)
load_transposed: Callable[[Any, int], tuple[Lanes, ...]] = intrinsic(_load_transposed)
zeros_like: Callable[[Any], Lanes] = intrinsic(_zeros_like)
store: Callable[[Any, int, Lanes], None] = intrinsic(_store)
prefetch: Callable[[Any, int], None] = intrinsic(_prefetch)
root: Callable[[Lanes], Lanes] = intrinsic(_root)
at_most: Callable[[Lanes, float], Lanes] = intrinsic(_at_most)
lowest_lane: Callable[[int], int] = intrinsic(_lowest_lane)
total: Callable[[Lanes], float] = intrinsic(_total)
