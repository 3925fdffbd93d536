"""Feed a streaming stage in uneven blocks."""

import numpy as np


def uneven_cuts(count, seed=0, longest=400):
    """Pairs of start and stop that cover `count` samples, some empty and some of one sample."""
    random = np.random.default_rng(seed)
    start = 0
    while start < count:
        stop = min(count, start + int(random.choice([0, 1, random.integers(longest)])))
        yield start, stop
        start = stop
