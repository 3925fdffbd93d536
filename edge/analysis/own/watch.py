"""Ask an integrator's rhythm model and findings about one casualty's latest readable window."""

from __future__ import annotations

from collections.abc import Mapping

from edge.analysis.batching import Work, ask
from edge.analysis.ecg import EcgTrace
from edge.analysis.history import History
from edge.analysis.own.folder import OwnModels
from edge.analysis.own.window_model import FINDING, WindowModel
from edge.analysis.pulse.tracker import PulseTracker
from edge.inference.answers import SCORES
from edge.samples import SAMPLE_RATE, Signal
from edge.status import Alarm, Finding

LONGEST_REST_S = 5  # between two answers; shorter windows are asked twice in their length
NO_CLASS = "none"  # no score reaches a half
# A rate vouches for the signal behind it: all of it at the start, and the last of it after noise.
_FIRST_RATE = 12 * SAMPLE_RATE
_AFTER_NOISE = 4 * SAMPLE_RATE


class OwnWatch:
    def __init__(self, own: OwnModels, ecg: EcgTrace, pulse: PulseTracker) -> None:
        self._own = own
        self._ecg = ecg
        self._pulse = pulse
        self._models = [*own.findings, *filter(None, [own.rhythm])]
        longest = max((m.samples for m in self._models if m.signal == "ppg"), default=0)
        self._ppg = History(max(longest, SAMPLE_RATE)) if longest else None
        self._readable_since: dict[str, int] = {}  # sample, for each signal that is readable
        self._answers: dict[WindowModel, tuple[Signal, int]] = {}  # with the sample when asked

    def advance(self, ppg: Signal, ecg_readable: bool) -> Work[None]:
        """Call when the ECG and the pulse have each taken another second."""
        if not self._models:
            return
        if self._ppg:
            self._ppg.append(ppg)
        self._follow("ecg", ecg_readable, self._ecg.resumed)
        self._follow("ppg", self._pulse.rate is not None, self._pulse.resumed)
        for model in self._models:
            yield from self._refresh(model)

    def findings(self) -> Mapping[str, Finding | None]:
        return {model.name: self._finding(model) for model in self._own.findings}

    def rhythm(self, ours: str | None, source: str | None) -> tuple[str | None, str | None]:
        """The rhythm and its source. Ours stands if it is an alarm; else, where theirs is silent,
        if it names noise or comes from the pulse."""
        model = self._own.rhythm
        if not model or ours in tuple(Alarm):
            return ours, source
        if finding := self._finding(model):
            return finding.label, "ecg"
        return (ours, source) if ours == "noisy" or source == "pulse" else (None, None)

    def _follow(self, signal: str, readable: bool, resumed: int) -> None:
        if readable:
            now = self._ecg.now
            self._readable_since.setdefault(
                signal, resumed if now - resumed <= _FIRST_RATE else now - _AFTER_NOISE
            )
        else:
            self._readable_since.pop(signal, None)

    def _refresh(self, model: WindowModel) -> Work[None]:
        now = self._ecg.now
        start = now - model.samples
        whole = model.signal != "ecg" or self._ecg.is_whole(start, now)
        if start < self._readable_since.get(model.signal, now) or not whole:
            self._answers.pop(model, None)
            return
        rest = min(model.samples // 2, LONGEST_REST_S * SAMPLE_RATE)
        if model in self._answers and now - self._answers[model][1] < rest:
            return
        window = self._history(model).latest(model.samples)
        (chances,) = yield from ask(model.chances, [window], f"answer from the model {model.name}")
        if chances is None:
            self._answers.pop(model, None)
        else:
            self._answers[model] = chances, now

    def _history(self, model: WindowModel) -> History:
        if self._ppg and model.signal == "ppg":
            return self._ppg
        return self._ecg.filtered if model.filtered else self._ecg.raw

    def _finding(self, model: WindowModel) -> Finding | None:
        if model not in self._answers:
            return None
        chances, asked = self._answers[model]
        may_be_none = model.contract.output.kind == SCORES and model.contract.task == FINDING
        none = may_be_none and chances.max() < 0.5
        return Finding(
            label=NO_CLASS if none else model.classes[chances.argmax()],
            probabilities={
                name: round(chance, 3)
                for name, chance in zip(model.classes, chances.tolist(), strict=True)
            },
            age_s=(self._ecg.now - asked) / SAMPLE_RATE,
        )
