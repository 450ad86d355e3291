"""Vector instructions for the network: an arc is handled for LANES departure cells at once.

A mask has one bit for each lane. numba does not vectorise a loop this short by itself.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types

from oas.methods.compiled.kernel import inner

LANES = 8

_BITS = np.arange(1 << LANES)[:, None] >> np.arange(LANES) & 1
BARRIER = np.where(_BITS, 0.0, -np.inf).ravel()
LOWEST = _BITS.argmax(axis=1).astype(np.uint8)
HIGHEST = (LANES - 1 - _BITS[:, ::-1].argmax(axis=1)).astype(np.uint8)

# The first argument of an intrinsic is numba's own, and callers leave it out.
intrinsic: Any = extending.intrinsic
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())


def _in_every_lane(builder: Any, value: Any) -> Any:
    vector = ir.Constant(_VECTOR, None)
    for lane in range(LANES):
        vector = builder.insert_element(vector, value, ir.IntType(32)(lane))
    return vector


@intrinsic
def raise_to_sum(
    _: Any, target: Any, at: Any, left: Any, i: Any, right: Any, k: Any, cost: Any
) -> Any:
    """Raise target[at + lane] to left[i + lane] + right[k + lane] − cost, where that is more."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = [
            _address(context, builder, signature.args[k], *values[k : k + 2]) for k in (0, 2, 4)
        ]
        old, one, other = (builder.load(place, align=8) for place in places)
        new = builder.fsub(builder.fadd(one, other), _in_every_lane(builder, values[6]))
        greater = builder.select(builder.fcmp_ordered(">", new, old), new, old)
        builder.store(greater, places[0], align=8)
        return context.get_dummy_value()

    place = types.intp
    return types.none(target, place, left, place, right, place, types.float64), generate


@intrinsic
def sum_exceeds(_: Any, left: Any, i: Any, right: Any, k: Any, floor: Any) -> Any:
    """Return the mask of the lanes where left[i + lane] + right[k + lane] > floor."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = [_address(context, builder, signature.args[k], *values[k : k + 2]) for k in (0, 2)]
        total = builder.fadd(*(builder.load(place, align=8) for place in places))
        floors = _in_every_lane(builder, values[4])
        bits = builder.bitcast(builder.fcmp_ordered(">", total, floors), ir.IntType(LANES))
        return builder.zext(bits, context.get_value_type(types.intp))

    return types.intp(left, types.intp, right, types.intp, types.float64), generate


@inner
def span(low: int, high: int) -> int:
    """Return the mask of lanes low … high, which may reach outside the block."""
    return ((1 << min(max(high + 1, 0), LANES)) - 1) & -(1 << min(max(low, 0), LANES))
