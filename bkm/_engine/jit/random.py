"""Random numbers inside kernels: SplitMix64 (Steele, Lea and Flood, 2014)."""

import numpy as np

from bkm._engine.jit.decorators import subroutine


def random_stream(seed: int) -> np.ndarray:
    """The state of a generator, which `uniform` advances."""
    return np.array([seed % 2**64], np.uint64)


@subroutine
def uniform(stream: np.ndarray) -> float:
    """A number from 0 up to, but without, 1."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = (stream[0] ^ stream[0] >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ mixed >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return ((mixed ^ mixed >> np.uint64(31)) >> np.uint64(11)) * 2.0**-53
