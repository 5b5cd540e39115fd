"""Randomness by purpose, so that no result depends on the order of the work."""

import zlib

import numpy as np

from laserkoop.problems import check_number


def derive(seed: int, *purpose: str | int) -> int:
    """An independent seed for one purpose, such as ``derive(seed, "cycle", 7)``."""
    check_number("seed", seed, least=0, whole=True)
    key = [zlib.crc32(str(part).encode()) for part in purpose]
    return int(np.random.SeedSequence(int(seed), spawn_key=key).generate_state(1, np.uint64)[0])


def generator(seed: int, *purpose: str | int) -> np.random.Generator:
    """A NumPy generator for one purpose."""
    return np.random.default_rng(derive(seed, *purpose))
