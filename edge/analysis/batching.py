"""Batch inference across patients, while each one's analysis reads as straight-line code.

An analysis is a generator: where it needs a model it says `yield from ask(model, inputs)`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeAlias, TypeVar

Input = TypeVar("Input")
Output = TypeVar("Output")
Result = TypeVar("Result")

_BatchFunction: TypeAlias = Callable[[Sequence[Any]], Sequence[Any]]
Work: TypeAlias = Generator[tuple[_BatchFunction, Sequence[Any]], Any, Result]


def ask(
    model: Callable[[Sequence[Input]], Sequence[Output]], inputs: Sequence[Input]
) -> Work[Sequence[Output]]:
    """One output an input."""
    if not inputs:
        return []
    outputs: Sequence[Output] = yield model, inputs
    return outputs


def run_together(works: Sequence[Work[Result]]) -> list[Result]:
    """Run each to its end, calling a model once for all that are waiting on it."""
    results: dict[int, Result] = {}
    answers: dict[int, Any] = dict.fromkeys(range(len(works)))
    while answers:
        waiting: dict[_BatchFunction, dict[int, Sequence[Any]]] = defaultdict(dict)
        for place, answer in answers.items():
            try:
                model, inputs = works[place].send(answer)
                waiting[model][place] = inputs
            except StopIteration as end:
                results[place] = end.value
        answers = {}
        for model, askers in waiting.items():
            outputs = iter(model([item for inputs in askers.values() for item in inputs]))
            for place, inputs in askers.items():
                answers[place] = [next(outputs) for _ in inputs]
    return [results[place] for place in range(len(works))]
