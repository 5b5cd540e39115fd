"""If a test here fails after an upgrade, mend laserkoop/kernels/internals.py or lanes.py."""

import re
import runpy
from contextlib import contextmanager
from pathlib import Path

import llvmlite
import numba
import numpy as np
import pytest

import laserkoop


@contextmanager
def relying_on(what):
    try:
        yield
    except Exception as error:
        pytest.fail(
            f"numba {numba.__version__} with llvmlite {llvmlite.__version__} has changed {what}. "
            f"Mend laserkoop/kernels/internals.py, or lower the bound on numba. {error!r}"
        )


def test_only_one_module_reaches_into_numba():
    package = Path(laserkoop.__file__).parent
    private = re.compile(r"numba\.(?!extending|njit)\w|context\.(make|get)_|dispatcher\.(?!py)\w")
    users = [
        path.relative_to(package).as_posix()
        for path in package.rglob("*.py")
        if re.search(r"^\s*(from|import) numba", text := path.read_text("utf-8"), re.M)
        and private.search(text)
    ]
    assert users == ["kernels/internals.py"]


def test_vectors_and_stack_arrays_compile_and_compute():
    with relying_on("how intrinsics reach arrays, declare functions or take options"):
        from laserkoop.kernels.compiling import inline
        from laserkoop.kernels.lanes import fma, gather, load, load_at, store, swap, width_of
        from laserkoop.kernels.scratch import scratch

        @inline
        def mixed(values, places, width):
            shifted, picked = load_at(values, 1, width), gather(values, 2, places, 1, width)
            return fma(swap(load(values, 1, width)), shifted, picked) / 2.0

        @numba.njit
        def run(values, places, width, result):
            work = scratch((width, width))
            store(work, 1, mixed(values, places, width) + load(work, 0, width))
            for lane in range(len(width)):
                result[lane] = work[1, lane]

        result = np.empty(2)
        run(np.arange(8.0), np.array([0, 0, 5, 3]), width_of(2), result)
        assert result.tolist() == [(3 * 1 + 7) / 2, (2 * 2 + 5) / 2]


def test_compiling_is_guarded_announced_and_cached(tmp_path):
    source, happened = tmp_path / "doubling.py", []
    source.write_text("def double(x):\n    return 2 * x\n")

    @contextmanager
    def guard(folder):
        happened.append("guarded" if folder.is_dir() else "no folder")
        yield

    with relying_on("how a dispatcher caches and compiles"):
        from laserkoop.kernels import internals

        for _ in range(2):
            double = runpy.run_path(str(source), run_name=__name__)["double"]
            dispatcher = numba.njit(double, **internals.KERNEL_OPTIONS)
            internals.cache_compiled(dispatcher, guard, lambda: happened.append("compiled"))
            assert dispatcher(2) == 4
        assert happened == ["guarded", "compiled", "guarded"]
