"""The same few inputs to every parser at every run. `make fuzz` goes on from there."""

from itertools import islice

import pytest

from tests.fuzz.targets import TARGETS, native

SEED = 0


def fuzz(target):
    for data in islice(target.inputs(SEED), target.in_suite):
        try:
            target.attempt(data)
        except BaseException as error:
            error.add_note(f'To save the input: make fuzz ARGS="{target.name} --seed {SEED}"')
            raise


@pytest.mark.parametrize("name", [n for n, each in TARGETS.items() if each not in native.TARGETS])
def test_a_parser_takes_or_refuses_any_input(name):
    fuzz(TARGETS[name])


def test_the_c_under_sanitizers(program):
    """One test, so that only one worker compiles."""
    program("cc")
    for target in native.TARGETS:
        fuzz(target)
