"""Every use of what numba does not promise to keep. `tests/kernels/test_internals.py` tries each.

The other modules keep to `numba.njit`, `numba.extending` and llvmlite's documented IR builder.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, event
from numba.np.arrayobj import populate_array

# Options of `njit`. Reference counts are atomic, and cost more than a small helper's own work.
KERNEL_OPTIONS = {"no_cfunc_wrapper": True}
HELPER_OPTIONS = KERNEL_OPTIONS | {"no_cpython_wrapper": True, "_nrt": False}


def cache_compiled(
    dispatcher: Any,
    guard: Callable[[Path], AbstractContextManager[Any]],
    on_compiling: Callable[[], None],
) -> None:
    """Keep a function's machine code on disk. Raises `RuntimeError` if no folder can be written.

    Each loading or compiling runs within `guard(the cache's folder)`.
    """
    dispatcher.enable_caching()
    compile_or_load, folder = dispatcher.compile, Path(dispatcher.stats.cache_path)

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            on_compiling()

        def on_end(self, _: Any) -> None:
            pass

    def guarded(signature: Any) -> Any:
        with guard(folder), event.install_listener("numba:compile", Listener()):
            return compile_or_load(signature)

    dispatcher.compile = guarded


def pointer_into(context: Any, builder: Any, kind: Any, array: Any, place: Any) -> Any:
    """To item `place` of a contiguous array, whose numba type is `kind`."""
    return builder.gep(context.make_array(kind)(context, builder, array).data, [place])


def nothing(context: Any) -> Any:
    """What an intrinsic's code returns for None."""
    return context.get_dummy_value()


def declared(builder: Any, kind: Any, name: str) -> Any:
    """The LLVM function of this name, declared on first use."""
    return cgutils.get_or_insert_function(builder.module, kind, name)


def zeros_on_stack(context: Any, builder: Any, kind: Any, sizes: Sequence[int]) -> Any:
    """An array of float64 that lasts until the function returns."""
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
