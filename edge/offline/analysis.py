"""What the engine finds in one whole recording."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterator
from typing import Any, TextIO

from edge.analysis.beats.classes import AAMI
from edge.analysis.engine import Engine
from edge.analysis.own.summary import OwnSummary
from edge.analysis.rhythm import find_episodes
from edge.errors import EdgeError
from edge.explain.explanation import Explanation
from edge.explain.waves import Delineator
from edge.offline.tables import BeatTable, SecondTable, beat_rows
from edge.recordings import Recording
from edge.samples import SAMPLE_RATE
from edge.status import Alarm
from edge.triage import DEFAULT_PROTOCOL, Age, Casualty, Protocol

SHORTEST_S = 2  # under this there may be no two beats
SHORT_S = 10  # under this there may be too few beats for a heart rate

_BLOCK = 600 * SAMPLE_RATE  # samples between reports of progress
_ENGINES_SHARE = 0.8  # of the time, when there is also explaining to do


class Analysis:
    def __init__(
        self,
        recording: Recording,
        engine: Engine,
        on_progress: Callable[[float], object] = lambda _: None,
        *,
        protocol: Protocol | str | os.PathLike[str] = DEFAULT_PROTOCOL,
        age: Age | float | str | None = None,
        explain: bool = False,
    ) -> None:
        """`on_progress` is told the share that is done."""
        if recording.duration_s < SHORTEST_S:
            raise EdgeError(
                f"{recording.name} lasts {recording.duration_s:.2f} s, which is too short to "
                f"analyse. Give {SHORTEST_S} s for beats, and 30 s for a priority."
            )
        self.recording = recording
        self.seconds = SecondTable()
        own, casualty = OwnSummary(engine.own), Casualty(recording.name, protocol=protocol, age=age)
        share = _ENGINES_SHARE if explain else 1
        beats = self._run(engine, casualty, own, lambda done: on_progress(share * done))
        self.beats = beats
        rhythm = engine.rhythm_of(recording.samples.ecg, beats, recording.samples.ppg)
        lethal = self._lethal_rhythm()
        self.rhythm_source: str | None
        if rhythm.source == "pulse" and not lethal:
            self.rhythm, self.rhythm_source = rhythm.name, rhythm.source
        else:
            self.rhythm = own.rhythm(lethal or rhythm.name)
            self.rhythm_source = self.rhythm and "ecg"
        is_ours = self.rhythm_source == "pulse" or not engine.own.rhythm
        self.rhythm_probabilities = rhythm.probabilities if is_ours else None
        self.bp_estimate = self.seconds.usual_pressure()
        self.episodes = find_episodes(beats)
        self.findings = own.findings()
        self.course = self.seconds.course()
        self.warnings = [notice.message for notice in recording.warnings]
        if recording.duration_s < SHORT_S:
            self.warnings.append(
                f"{recording.name} lasts {recording.duration_s:.1f} s, which is short: a heart "
                f"rate can take {SHORT_S} s, and a breathing rate 30 s."
            )
        self.explanation = None
        if explain:
            delineator = engine.models.shared(Delineator)
            self.explanation = Explanation(
                recording, beats.at, beats.follows_on, beats.codes, self.course, delineator
            )
        on_progress(1.0)

    def beat_lines(self) -> Iterator[dict[str, Any]]:
        columns = self.beats.at.tolist(), self.beats.codes.tolist()
        for place, (at, code) in enumerate(zip(*columns, strict=True)):
            line = {"time_s": at / SAMPLE_RATE, "class": code, "aami": AAMI[code]}
            yield line | self.explanation.of_beat(place) if self.explanation else line

    def as_json(self) -> dict[str, Any]:
        return {
            name: list(part) if isinstance(part, Iterator) else part
            for name, part in self._parts().items()
        }

    def write_json(self, file: TextIO) -> None:
        """One line, which is never whole in memory."""
        for place, (name, part) in enumerate(self._parts().items()):
            file.write(f'{", " if place else "{"}"{name}": ')
            if isinstance(part, Iterator):
                file.write("[")
                file.writelines(
                    ", " * bool(n) + json.dumps(each, allow_nan=False)
                    for n, each in enumerate(part)
                )
                file.write("]")
            else:
                file.write(json.dumps(part, allow_nan=False))
        file.write("}\n")
        file.flush()

    def _parts(self) -> dict[str, Any]:
        return {
            "record": self.recording.name,
            "duration_s": self.recording.duration_s,
            "rhythm": self.rhythm,
            "rhythm_source": self.rhythm_source,
            "rhythm_probabilities": self.rhythm_probabilities,
            "bp_estimate": self.bp_estimate and self.bp_estimate.as_json(),
            "windows": self.seconds.lines(),
            "beats": self.beat_lines(),
            "episodes": [episode._asdict() for episode in self.episodes],
            "findings": self.findings,
            "warnings": self.warnings,
            **(self.explanation.of_record() if self.explanation else {}),
        }

    def _run(
        self,
        engine: Engine,
        casualty: Casualty,
        own: OwnSummary,
        on_progress: Callable[[float], object],
    ) -> BeatTable:
        monitor, samples, parts = engine.new_monitor(), self.recording.samples, []
        for start in range(0, samples.count, _BLOCK):
            (found,) = engine.advance([(monitor, samples.cut(start, start + _BLOCK))])
            self.seconds.extend(list(map(casualty.update, found)))
            parts.append(beat_rows([beat for findings in found for beat in findings.beats]))
            for findings in found:
                own.add(findings)
            on_progress(min((start + _BLOCK) / samples.count, 1.0))
        return BeatTable([*parts, beat_rows(engine.finish(monitor))])

    def _lethal_rhythm(self) -> str | None:
        """The rhythm model knows nothing of these, and would call a record full of one noisy."""
        for alarm in (Alarm.ASYSTOLE, Alarm.VF, Alarm.VT):
            if 2 * sum(alarm in each for each in self.seconds.words["alarms"]) > len(self.seconds):
                return alarm.value
        return None
