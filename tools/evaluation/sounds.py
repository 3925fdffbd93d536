"""Heart sounds: unseen recordings, unseen sites, and sounds with no heart in them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from rich.progress import Progress

from edge.analysis.sound.features import RATE
from edge.analysis.sound.model import ABNORMAL, NORMAL, SHORTEST_S, UNSURE, SoundModel, stretches
from edge.errors import import_extra

from ..baselines import sound_stack
from ..data import heart_sounds
from ..data.heart_sounds import COLUMNS, Labelled, score
from ..data.other_sounds import other_sound
from ..table import Table

_OTHER_SOUNDS = 500


def tables() -> list[Table]:
    import_extra("torch", "train")
    from ..training.sounds import left_out

    train, test, model = (
        heart_sounds.public(test=False),
        heart_sounds.public(test=True),
        SoundModel(),
    )
    everything, onnx = [*train, *test], SoundModel("onnx")
    given = [model.judge(each.sound.samples).label for each in test]
    strange = left_out(everything, 0, Progress(disable=True))
    sites = sorted({each.group for each in everything})
    by_site = [[each for each in everything if each.group == site] for site in sites]
    stacked = [
        answer
        for site, own in zip(sites, by_site, strict=True)
        for answer in _stack([each for each in everything if each.group != site], own)
    ]
    usual = {
        site: np.mean([e.is_abnormal for e in train if e.group == site]) > 0.5 for site in sites
    }
    rows = [
        ["Unseen recordings", "edge-triage", *score(test, given)],
        ["", "on ONNX Runtime", *score(test, [onnx.judge(e.sound.samples).label for e in test])],
        [
            "",
            f"on the first {SHORTEST_S} s",
            *score(test, [model.judge(e.sound.samples[: SHORTEST_S * RATE]).label for e in test]),
        ],
        ["", "Simjanoska's stack", *score(test, _stack(train, test))],
        ["", "The site's commoner label", *score(test, [_label(usual[e.group]) for e in test])],
        ["Each site left out", "edge-triage", *score(everything, strange)],
        ["", "Simjanoska's stack", *score([e for own in by_site for e in own], stacked)],
    ]
    random = np.random.default_rng(1)
    unsure = sum(model.judge(other_sound(8, random)).label == UNSURE for _ in range(_OTHER_SOUNDS))
    note = (
        f"`unsure` counts as wrong. Target: a mean of 0.87. Of {_OTHER_SOUNDS} made sounds with "
        f"no heart in them, {unsure} are `unsure`."
    )
    each_site = [
        [
            site,
            *(
                score(*_of(site, *both))[i]
                for both in ((test, given), (everything, strange))
                for i in (0, 3)
            ),
        ]
        for site in sites
    ]
    return [
        Table("Heart sounds", ["Test", "Method", *COLUMNS], rows, note),
        Table(
            "By site",
            ["Site", "Unseen recordings", "Mean", "All, left out", "Mean then"],
            each_site,
        ),
    ]


def _of(
    site: str, recordings: Sequence[Labelled], given: Sequence[str]
) -> tuple[list[Labelled], list[str]]:
    places = [at for at, each in enumerate(recordings) if each.group == site]
    return [recordings[at] for at in places], [given[at] for at in places]


def _label(is_abnormal: object) -> str:
    return ABNORMAL if is_abnormal else NORMAL


def _stack(train: Sequence[Labelled], test: Sequence[Labelled]) -> list[str]:
    rows, asked = (
        np.array([stretches(each.sound.samples)["windows"][0] for each in side])
        for side in (train, test)
    )
    labels = np.array([each.is_abnormal for each in train])
    return list(map(_label, sound_stack.predict(rows, labels, asked)))
