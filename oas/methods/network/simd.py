"""SIMD intrinsics for numba, by which an arc is handled for LANES departure cells at once.

numba does not vectorise a loop this short by itself. A mask has one bit for each lane. Lanes have
the precision of the array from which they were loaded, and a plain number stands for itself in
every lane.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types

from oas.methods.compiled.kernel import inner

# A vector holds this many numbers, and a mask is one byte.
LANES = 8
# `find` reads this many entries at once, so its array needs as many spare entries at the end.
STRIDE = 32

_BITS = np.arange(1 << LANES)[:, None] >> np.arange(LANES) & 1
# LOWEST[mask] and HIGHEST[mask] are the first and the last lane of a mask.
LOWEST = _BITS.argmax(axis=1).astype(np.uint8)
HIGHEST = (LANES - 1 - _BITS[:, ::-1].argmax(axis=1)).astype(np.uint8)

# The first argument of an intrinsic is numba's own, and callers leave it out.
intrinsic: Any = extending.intrinsic


class Lanes(types.Type):
    """LANES numbers in one register."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@extending.register_model(Lanes)
class _LanesModel(extending.models.PrimitiveModel):
    def __init__(self, models: Any, kind: Lanes) -> None:
        super().__init__(models, kind, ir.VectorType(models[kind.dtype].get_value_type(), LANES))


def _typed(result: Any, arguments: tuple[Any, ...], emit: Callable[..., Any]) -> Any:
    """Return an intrinsic's signature and code. `emit` gets each array as a pointer to its data."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        values = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(signature.args, values, strict=True)
        ]
        emitted = emit(builder, *values)
        return context.get_dummy_value() if result is types.none else emitted

    return result(*arguments), generate


def _operand(kind: Any, beside: Any) -> Any:
    return kind if isinstance(kind, Lanes) else beside.dtype


def _shuffled(builder: Any, vector: Any, sources: list[int]) -> Any:
    places = ir.Constant(ir.VectorType(ir.IntType(32), len(sources)), sources)
    return builder.shuffle_vector(vector, vector, places)


def _vector(builder: Any, value: Any, count: int = LANES) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    empty = ir.Constant(ir.VectorType(value.type, count), None)
    return _shuffled(builder, builder.insert_element(empty, value, ir.IntType(32)(0)), [0] * count)


def _address(builder: Any, data: Any, at: Any, kind: Any) -> Any:
    return builder.bitcast(builder.gep(data, [at]), kind.as_pointer())


def _larger(builder: Any, one: Any, other: Any) -> Any:
    name = f"llvm.maxnum.v{LANES}{one.type.element.intrinsic_name}"
    kind = ir.FunctionType(one.type, [one.type] * 2)
    maximum = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
    return builder.call(maximum, [one, other], fastmath=("nnan", "nsz"))


def _lane_by_lane(emit: Callable[[Any, Any, Any], Any], result: Any = None) -> Any:
    """Return an intrinsic that combines some lanes with other lanes or with a number."""

    def operation(_: Any, lanes: Any, other: Any) -> Any:
        return _typed(
            result or lanes,
            (lanes, _operand(other, lanes)),
            lambda builder, left, right: emit(builder, left, _vector(builder, right)),
        )

    return intrinsic(operation)


def _running_best(direction: int) -> Any:
    """Return an intrinsic that raises each lane to the best of those on one side of it."""

    def emit(builder: Any, lanes: Any) -> Any:
        for doubling in range(LANES.bit_length() - 1):
            sources = np.clip(np.arange(LANES) + (direction << doubling), 0, LANES - 1).tolist()
            lanes = _larger(builder, lanes, _shuffled(builder, lanes, sources))
        return lanes

    def operation(_: Any, lanes: Any) -> Any:
        return _typed(lanes, (lanes,), emit)

    return intrinsic(operation)


def _mask_above(builder: Any, one: Any, other: Any) -> Any:
    return builder.bitcast(builder.fcmp_ordered(">", one, other), ir.IntType(LANES))


plus = _lane_by_lane(ir.IRBuilder.fadd)
minus = _lane_by_lane(ir.IRBuilder.fsub)
times = _lane_by_lane(ir.IRBuilder.fmul)
larger = _lane_by_lane(_larger)
above = _lane_by_lane(_mask_above, types.uint8)
not_below = _lane_by_lane(lambda b, x, y: b.not_(_mask_above(b, y, x)), types.uint8)
best_from_here, best_until_here = _running_best(1), _running_best(-1)


@intrinsic
def load(_: Any, array: Any, at: Any) -> Any:
    """Return array[at + lane]."""

    def emit(builder: Any, data: Any, at: Any) -> Any:
        kind = ir.VectorType(
            ir.FloatType() if array.dtype.bitwidth == 32 else ir.DoubleType(), LANES
        )
        return builder.load(_address(builder, data, at, kind), align=4)

    return _typed(Lanes(array.dtype), (array, types.intp), emit)


@intrinsic
def store(_: Any, array: Any, at: Any, lanes: Any) -> Any:
    """Set array[at + lane]."""

    def emit(builder: Any, data: Any, at: Any, lanes: Any) -> None:
        lanes = _vector(builder, lanes)
        builder.store(lanes, _address(builder, data, at, lanes.type), align=4)

    return _typed(types.none, (array, types.intp, _operand(lanes, array)), emit)


@intrinsic
def raised(_: Any, held: Any, offered: Any, mask: Any) -> Any:
    """Return `held`, with `offered` in each lane of the mask where that is more."""

    def emit(builder: Any, held: Any, offered: Any, mask: Any) -> Any:
        chosen = builder.bitcast(mask, ir.VectorType(ir.IntType(1), LANES))
        return builder.select(chosen, _larger(builder, offered, held), held)

    return _typed(held, (held, held, types.uint8), emit)


@intrinsic
def counting(_: Any, like: Any, first: Any) -> Any:
    """Return first + lane, in the precision of `like`."""

    def emit(builder: Any, like: Any, first: Any) -> Any:
        return builder.fadd(_vector(builder, first), ir.Constant(like.type, list(range(LANES))))

    return _typed(like, (like, like.dtype), emit)


@intrinsic
def find(_: Any, array: Any, at: Any, value: Any) -> Any:
    """Return how far on from `at` an array of integers first holds `value`; at most STRIDE."""

    def emit(builder: Any, data: Any, at: Any, value: Any) -> Any:
        wanted = _vector(builder, value, STRIDE)
        entries = builder.load(_address(builder, data, at, wanted.type), align=1)
        hits = builder.bitcast(builder.icmp_unsigned("==", entries, wanted), ir.IntType(STRIDE))
        return builder.cttz(hits, ir.IntType(1)(0))

    return _typed(types.int32, (array, types.intp, array.dtype), emit)


@inner
def span(low: int, high: int) -> int:
    """Return the mask of lanes low … high, which may reach outside the block."""
    return ((1 << min(max(high + 1, 0), LANES)) - 1) & -(1 << min(max(low, 0), LANES))
