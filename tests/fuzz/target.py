"""A parser under test, and what must hold for every one: no stray error, warning or excess."""

import atexit
import contextlib
import random
import resource
import signal
import tempfile
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from tests.fuzz.mutation import mutate

MOST_CPU_S = 3.0  # for one input; most take a few milliseconds
MOST_BYTES = 400 << 20  # of address space, so that a size that is only claimed counts too


class TooSlow(BaseException):
    """Not an Exception, which a parser might catch."""


@dataclass(frozen=True)
class Target:
    """`check(data, folder)` asserts what must hold, and tells whether the parser took the data.

    It catches the parser's documented error and no other. `make_seeds(folder)` gives sound inputs.
    """

    name: str
    check: Callable[[bytes, Path], bool]
    make_seeds: Callable[[Path], Sequence[bytes]]
    in_suite: int  # inputs in the ordinary run of the tests
    words: Sequence[bytes] = ()

    @cached_property
    def seeds(self):
        """Trying them here also keeps imports and compiling out of any input's limits."""
        seeds = list(self.make_seeds(_empty_folder()))
        for seed in seeds:
            assert self.check(seed, _empty_folder()), f"{self.name} refuses {seed[:200]!r}"
        return seeds

    def inputs(self, seed):
        chance = random.Random(f"{self.name} {seed}")
        while True:
            yield mutate(chance, self.seeds, self.words)

    def attempt(self, data):
        assert self.seeds
        with _no_warnings(), _limits():
            return self.check(data, _empty_folder())


@cache
def scratch(name):
    """A folder that lasts as long as the process."""
    folder = tempfile.TemporaryDirectory(prefix=f"fuzz-{name}-")
    atexit.register(folder.cleanup)
    return Path(folder.name)


def _empty_folder():
    for path in scratch("input").iterdir():
        path.unlink()
    return scratch("input")


@contextlib.contextmanager
def _no_warnings():
    """Recorded, since one that was raised could pass for a library's refusal."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for unseen_by_users in (DeprecationWarning, ResourceWarning):
            warnings.simplefilter("ignore", unseen_by_users)
        yield
    for each in caught:
        raise AssertionError(f"{each.filename}:{each.lineno} warns: {each.message}")


@contextlib.contextmanager
def _limits():
    def too_slow(*_):
        raise TooSlow(f"over {MOST_CPU_S} s of CPU")

    before = resource.getrlimit(resource.RLIMIT_AS)
    if before[0] == resource.RLIM_INFINITY:
        held = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (held + MOST_BYTES, before[1]))
    handler = signal.signal(signal.SIGPROF, too_slow)
    signal.setitimer(signal.ITIMER_PROF, MOST_CPU_S)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, handler)
        resource.setrlimit(resource.RLIMIT_AS, before)


def in_pieces(data):
    """Cut at up to eight places, which depend on the data alone so that a replay repeats them."""
    chance = random.Random(data)
    cuts = [chance.randint(0, len(data)) for _ in range(4)]
    cuts = sorted([0, *cuts, *(cut + chance.randint(0, 3) for cut in cuts)])
    return [data[start:stop] for start, stop in zip(cuts, [*cuts[1:], None], strict=True)]
