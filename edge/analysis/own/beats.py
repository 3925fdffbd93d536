"""Classify one casualty's beats by a model that sees a plain window around each."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Generic, TypeVar

from edge.analysis.batching import Work, ask
from edge.analysis.beats.classes import AAMI, UNCLASSIFIED
from edge.analysis.ecg import EcgTrace
from edge.analysis.own.window_model import WindowModel
from edge.samples import Signal

Item = TypeVar("Item")


class WindowedBeats(Generic[Item]):
    def __init__(self, model: WindowModel, trace: EcgTrace) -> None:
        self._model = model
        self._trace = trace
        self._history = trace.filtered if model.filtered else trace.raw
        self._waiting: list[tuple[int, Item]] = []  # with the start of its window, still to end

    def advance(self, beats: Sequence[tuple[int, Item]]) -> Work[list[tuple[Item, str]]]:
        """Take beats with their samples, and return those whose windows have ended, with a code."""
        model = self._model
        waiting = self._waiting + [(at - model.before, beat) for at, beat in beats]
        due = [entry for entry in waiting if entry[0] + model.samples <= self._history.end]
        self._waiting = waiting[len(due) :]
        windows = {
            start: self._history.span(start, start + model.samples)
            for start, _ in due
            if start >= 0 and self._trace.is_whole(start, start + model.samples)
        }
        answers = yield from ask(model.chances, list(windows.values()), "beat classes")
        chances = dict(zip(windows, answers, strict=True))
        return [(beat, self._code(chances.get(start))) for start, beat in due]

    def _code(self, chances: Signal | None) -> str:
        """The likeliest class of the likeliest AAMI class, as for the shipped model."""
        if chances is None:
            return UNCLASSIFIED
        by_code = dict(zip(self._model.classes, chances.tolist(), strict=True))
        groups = dict.fromkeys(AAMI.values(), 0.0)
        for code, chance in by_code.items():
            groups[AAMI[code]] += chance
        return max(by_code, key=lambda code: (groups[AAMI[code]], by_code[code]))
