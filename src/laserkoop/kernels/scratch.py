"""Small work arrays on a kernel's stack.

LLVM keeps these in registers once the loops over them unroll. An array from `np.empty` stays in
memory, and each trip there lengthens a chain of dependent steps.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic

from laserkoop.kernels import internals


@intrinsic
def scratch(_: Any, shape: Any) -> Any:
    """Zeros that last until the kernel returns. `shape` has a `Width` for each axis."""
    sizes = [len(axis) for axis in shape]
    kind = types.Array(types.float64, len(sizes), "C")

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return internals.zeros_on_stack(context, builder, kind, sizes)

    return kind(shape), generate
