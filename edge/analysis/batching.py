"""Batch inference across patients, while each one's analysis reads as straight-line code.

An analysis is a generator: where it needs a model it says `yield from ask(model, inputs, aim)`.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

from edge.errors import Fault

Input = TypeVar("Input")
Output = TypeVar("Output")
Result = TypeVar("Result")

_BatchFunction: TypeAlias = Callable[[Sequence[Any]], Sequence[Any]]
Work: TypeAlias = Generator[tuple[_BatchFunction, Sequence[Any], str], Any, Result]
OnFault: TypeAlias = Callable[[int, Fault], None]  # with the place of the work that it befell


def ask(
    model: Callable[[Sequence[Input]], Sequence[Output]], inputs: Sequence[Input], aim: str
) -> Work[Sequence[Output | None]]:
    """One output an input; None where the model failed. `aim` says what is then lost."""
    if not inputs:
        return ()
    outputs: Sequence[Output | None] = yield model, inputs, aim
    return outputs


def run_together(works: Sequence[Work[Result]], on_fault: OnFault | None = None) -> list[Result]:
    """Run each to its end, calling a model once for all that are waiting on it.

    A model's exception ends them all, unless there is an `on_fault` to be told of it.
    """
    results: dict[int, Result] = {}
    answers: dict[int, Any] = dict.fromkeys(range(len(works)))
    while answers:
        waiting: dict[tuple[_BatchFunction, str], dict[int, Sequence[Any]]] = {}
        for place, answer in answers.items():
            try:
                model, inputs, aim = works[place].send(answer)
            except StopIteration as end:
                results[place] = end.value
            else:
                waiting.setdefault((model, aim), {})[place] = inputs
        answers = {}
        for (model, aim), askers in waiting.items():
            try:
                answers |= _answer_together(model, askers)
            except Exception:
                if on_fault is None:
                    raise
                answers.update(_answer_apart(model, askers, aim, on_fault))
    return [results[place] for place in range(len(works))]


def _answer_together(model: _BatchFunction, askers: Mapping[int, Sequence[Any]]) -> dict[int, Any]:
    batch = [item for inputs in askers.values() for item in inputs]
    outputs, answers, start = model(batch), {}, 0
    if len(outputs) != len(batch):
        raise ValueError(f"{len(outputs)} answers to {len(batch)} inputs")
    for place, inputs in askers.items():
        answers[place] = outputs[start : (start := start + len(inputs))]
    return answers


def _answer_apart(
    model: _BatchFunction, askers: Mapping[int, Sequence[Any]], aim: str, on_fault: OnFault
) -> Iterator[tuple[int, Any]]:
    """So that one patient's input costs the others nothing."""
    for place, inputs in askers.items():
        try:
            answer = _answer_together(model, {place: inputs})[place]
        except Exception as error:
            on_fault(place, Fault.of(aim, error))
            answer = [None] * len(inputs)
        yield place, answer
