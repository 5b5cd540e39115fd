"""Small work arrays on a kernel's stack.

LLVM keeps these in registers once the loops over them unroll. An array from `np.empty` stays in
memory, and each trip there lengthens a chain of dependent steps.
"""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array


@intrinsic
def scratch(_: Any, shape: Any) -> Any:
    """Zeros that last until the kernel returns. `shape` has a `Width` for each axis."""
    sizes = [len(axis) for axis in shape]
    kind = types.Array(types.float64, len(sizes), "C")

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        strides = [8 * math.prod(sizes[axis + 1 :]) for axis in range(len(sizes))]
        number = context.get_data_type(types.float64)
        data = cgutils.alloca_once(builder, ir.ArrayType(number, math.prod(sizes)), zfill=True)
        data.align = 64
        array = context.make_array(kind)(context, builder)
        populate_array(
            array,
            data=builder.bitcast(data, number.as_pointer()),
            shape=[context.get_constant(types.intp, size) for size in sizes],
            strides=[context.get_constant(types.intp, stride) for stride in strides],
            itemsize=8,
            meminfo=None,
        )
        return array._getvalue()

    return kind(shape), generate
