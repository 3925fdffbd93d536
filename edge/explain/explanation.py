"""All the evidence for one recording, and its form in JSON."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.analysis.beats.classes import AAMI
from edge.explain.averaged import averaged_beat, normal_intervals, variability
from edge.explain.events import Course, explain_events
from edge.explain.measures import Measures, measure
from edge.explain.signs import (
    CHECKLISTS,
    SIGNS,
    Tested,
    disagreements,
    look_for_signs,
    rounded,
    sign_line,
)
from edge.explain.waves import POINTS, Delineator
from edge.explain.windows import Places
from edge.recordings import Recording
from edge.samples import SAMPLE_RATE

_AF_LEAD_S = 20  # for which AF has lasted when it is first reported


class Explanation:
    """`codes` choose which signs are listed for a beat. They never change what is measured."""

    def __init__(
        self,
        recording: Recording,
        at: Places,
        follows_on: NDArray[np.bool_],
        codes: NDArray[np.str_],
        course: Course,
        delineator: Delineator,
    ) -> None:
        ecg, self._codes = recording.samples.ecg, codes
        self.measures: Measures | None = None
        self.tested: dict[str, Tested] = {}
        self.disagrees = np.zeros(len(at), bool)
        self.averaged = self.hrv = None
        if ecg is not None and len(at):
            with np.errstate(all="ignore"):
                self.measures = m = measure(ecg, at, follows_on, delineator)
                self.tested = look_for_signs(m, calibrated=recording.calibrated)
            self.disagrees = disagreements(self.tested, codes)
            af = course.spells["af"]
            in_af = af.take(at // SAMPLE_RATE, mode="clip") | af.take(
                at // SAMPLE_RATE + _AF_LEAD_S, mode="clip"
            )
            mostly_af = bool(in_af.mean() > 0.5)
            self.averaged = averaged_beat(
                ecg, m, delineator, calibrated=recording.calibrated, in_af=mostly_af
            )
            is_normal = np.isin(codes, [code for code, group in AAMI.items() if group == "N"])
            self.hrv = None if mostly_af else variability(normal_intervals(m, is_normal & ~in_af))
        self.events = explain_events(recording.samples, course, self.measures)

    def of_record(self) -> dict[str, Any]:
        return {
            "clusters": self.clusters(),
            "averaged_beat": self.averaged,
            "hrv": self.hrv,
            "events": self.events,
        }

    def of_beat(self, beat: int) -> dict[str, Any]:
        assert self.measures is not None
        at, signs = int(self.measures.at[beat]), []
        making, others = CHECKLISTS[self._codes[beat]]
        for name in (*making, *others):
            state, value, start, stop = (each[beat].item() for each in self.tested[name])
            zone_s = max(0, at + start) / SAMPLE_RATE, (at + stop) / SAMPLE_RATE
            signs.append(
                sign_line(name, SIGNS[name], state, value, zone_s) | {"defining": name in making}
            )
        points = zip(POINTS, self.measures.points[beat].tolist(), strict=True)
        return {
            "cluster": int(self.measures.clusters.labels[beat]),
            "waves": {name: rounded((at + point) / SAMPLE_RATE, 3) for name, point in points},
            "signs": signs,
            "disagrees": bool(self.disagrees[beat]),
        }

    def clusters(self) -> list[dict[str, Any]]:
        if self.measures is None:
            return []
        labels, representatives, mixed = self.measures.clusters
        return [
            {
                "cluster": label,
                "beats": int((labels == label).sum()),
                "classes": dict(Counter(self._codes[labels == label].tolist()).most_common()),
                "representative": beat,
                "time_s": int(self.measures.at[beat]) / SAMPLE_RATE,
                "mixed": label == mixed,
            }
            for label, beat in enumerate(representatives.tolist())
        ]
