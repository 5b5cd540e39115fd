"""SIMD vectors of float64 for numba kernels.

numba's own vectoriser gives leftover items to a scalar loop and needs fast-math to fuse
multiplications, so an item's rounding would depend on its place in a batch. Chaos amplifies that.
These are explicit LLVM vectors: every lane gets the same operations at every width.

A kernel takes its width as a tuple of that length (`width_of`), which makes it part of the type.
"""

import itertools
import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from llvmlite.binding import get_host_cpu_features
from numba import types
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

from laserkoop.kernels import internals

Lanes = Any  # exists only in compiled code
Width = tuple[int, ...]
# Two registers' worth hides much of a chain of dependent operations. More overflows the registers.
WIDEST = 16 if get_host_cpu_features().get("avx512f") else 8


def width_of(lanes: int) -> Width:
    return (0,) * lanes


def aligned_zeros(*shape: int) -> NDArray[np.float64]:
    """A vector that straddles two cache lines takes twice as long to load."""
    raw = np.zeros(math.prod(shape) + 8)
    offset = -raw.ctypes.data % 64 // 8
    return raw[offset : offset + math.prod(shape)].reshape(shape)


class _LanesType(types.Type):
    def __init__(self, count: int) -> None:
        self.count = count
        super().__init__(name=f"Lanes{count}")


def _vector(count: int) -> Any:
    return ir.VectorType(ir.DoubleType(), count)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, _vector(lanes.count))


def _row_pointer(context: Any, builder: Any, kind: Any, array: Any, row: Any, count: int) -> Any:
    first = internals.pointer_into(context, builder, kind, array, builder.mul(row, row.type(count)))
    return builder.bitcast(first, _vector(count).as_pointer())


def _shuffle(builder: Any, value: Any, order: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    return builder.shuffle_vector(value, value, mask)


def _is_plain(array: Any) -> bool:
    return bool(array.dtype == types.float64 and array.layout == "C")


@intrinsic
def load(_: Any, array: Any, row: Any, width: Any) -> Any:
    """Row `row` of a contiguous array, seen as rows of `width` numbers. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _row_pointer(context, builder, array, args[0], args[1], len(width))
        return builder.load(pointer, align=8, typ=_vector(len(width)))

    return (
        (_LanesType(len(width))(array, types.intp, width), generate) if _is_plain(array) else None
    )


@intrinsic
def load_at(_: Any, array: Any, place: Any, width: Any) -> Any:
    """`width` numbers of a contiguous array, from any place in it. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = internals.pointer_into(context, builder, array, args[0], args[1])
        pointer = builder.bitcast(first, _vector(len(width)).as_pointer())
        return builder.load(pointer, align=8, typ=_vector(len(width)))

    return (
        (_LanesType(len(width))(array, types.intp, width), generate) if _is_plain(array) else None
    )


@intrinsic
def gather(_: Any, array: Any, start: Any, places: Any, row: Any, width: Any) -> Any:
    """The numbers at `start` + each of the int64s in row `row` of `places`. No bounds check."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = internals.pointer_into(context, builder, array, args[0], args[1])
        first = builder.mul(args[3], args[3].type(len(width)))
        indices = internals.pointer_into(context, builder, places, args[2], first)
        result = ir.Constant(_vector(len(width)), ir.Undefined)
        for lane in map(ir.IntType(32), range(len(width))):
            place = builder.load(builder.gep(indices, [lane]))
            result = builder.insert_element(result, builder.load(builder.gep(data, [place])), lane)
        return result

    signature = _LanesType(len(width))(array, types.intp, places, types.intp, width)
    return (signature, generate) if _is_plain(array) and places.dtype == types.int64 else None


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    """The inverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _row_pointer(context, builder, array, args[0], args[1], value.count)
        builder.store(args[2], pointer, align=8)
        return internals.nothing(context)

    return (types.none(array, types.intp, value), generate) if _is_plain(array) else None


@intrinsic
def swap(_: Any, value: Any) -> Any:
    """Exchange lanes 0 and 1, 2 and 3, and so on."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _shuffle(builder, args[0], [lane ^ 1 for lane in range(value.count)])

    return value(value), generate


def _elementwise(operands: tuple[Any, ...], emit: Callable[..., Any]) -> Any:
    """The signature and code of an operation on lanes. A number stands for all lanes."""
    result = next(kind for kind in operands if isinstance(kind, _LanesType))
    kinds = [kind if isinstance(kind, _LanesType) else types.float64 for kind in operands]

    def spread(builder: Any, value: Any) -> Any:
        if isinstance(value.type, ir.VectorType):
            return value
        empty = ir.Constant(_vector(result.count), ir.Undefined)
        first = builder.insert_element(empty, value, ir.IntType(32)(0))
        return _shuffle(builder, first, [0] * result.count)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit(builder, *(spread(builder, value) for value in args))

    return result(*kinds), generate


def _call(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *args: Any) -> Any:
        vector = args[0].type
        kind = ir.FunctionType(vector, [vector] * len(args))
        return builder.call(internals.declared(builder, kind, f"{name}.v{vector.count}f64"), args)

    return emit


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, fused where the processor can."""
    return _elementwise((a, b, c), _call("llvm.fmuladd"))


@intrinsic
def fnma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """c − a·b, fused where the processor can."""
    fused = _call("llvm.fmuladd")
    return _elementwise((a, b, c), lambda builder, a, b, c: fused(builder, builder.fneg(a), b, c))


@intrinsic
def triangle(_: Any, array: Any, x: Any, y: Any, powers: Any, width: Any) -> Any:
    """Polynomials of degree under `powers` in x and y, by Horner's rule with no loop left.

    The rows of `array` hold every term's coefficients, by falling power of y and then of x.
    """
    lanes, fused = _LanesType(len(width)), _call("llvm.fmuladd")
    _, multiply_add = _elementwise((lanes, types.float64, lanes), fused)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = _row_pointer(context, builder, array, args[0], ir.IntType(64)(0), len(width))
        places = (builder.gep(first, [ir.IntType(32)(k)]) for k in itertools.count())
        terms = (builder.load(place, align=8, typ=_vector(len(width))) for place in places)

        def horner(values: Any, at: Any) -> Any:
            return reduce(lambda a, b: multiply_add(context, builder, None, (a, at, b)), values)

        runs = (horner(itertools.islice(terms, n + 1), args[1]) for n in range(len(powers)))
        return horner(runs, args[2])

    signature = lanes(array, types.float64, types.float64, powers, width)
    return (signature, generate) if _is_plain(array) else None


def _define(operation: Any, instruction: str) -> None:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return _elementwise((a, b), lambda builder, a, b: getattr(builder, instruction)(a, b))

    def choose(a, b):  # type: ignore[no-untyped-def]  # numba wants both signatures alike
        if isinstance(a, _LanesType) or isinstance(b, _LanesType):
            return lambda a, b: apply(a, b)
        return None

    overload(operation, jit_options={"forceinline": True})(choose)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
