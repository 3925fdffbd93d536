"""Labelled heart sounds: the public ones, or a clinic's own."""

from __future__ import annotations

import csv
import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from edge.analysis.sound.features import RATE
from edge.analysis.sound.model import ABNORMAL, NORMAL, SHORTEST_S, UNSURE
from edge.errors import EdgeError
from edge.recordings.sound import Sound, read_sound

from . import datasets

PUBLIC = "challenge2016-excerpt"
COLUMNS = ("Recordings", "Sensitivity", "Specificity", "Mean", "Unsure")

_TEST_EVERY = 4
_FEWEST_SUBJECTS = 3  # of each class


class Labelled(NamedTuple):
    sound: Sound
    is_abnormal: bool
    group: str  # the site of a public one; the subject of a clinic's


def public(*, test: bool | None = None) -> list[Labelled]:
    """The set names no patients, so every fourth run of ten numbers is for tests."""
    found = []
    for table in sorted(datasets.folder(PUBLIC).glob("training-?/REFERENCE.csv")):
        for name, label, *_ in csv.reader(table.read_text().splitlines()):
            if test in (None, int(name[1:]) // 10 % _TEST_EVERY == 1):
                sound = read_sound(table.with_name(f"{name}.wav"), RATE)
                found.append(Labelled(sound, int(label) == 1, name[0]))
    return found


def own(folder: Path) -> list[Labelled]:
    """From normal/SUBJECT/*.wav and abnormal/SUBJECT/*.wav. A loose file is a subject."""
    found = []
    for label in (NORMAL, ABNORMAL):
        homes = [each for each in folder.iterdir() if each.name.strip().lower() == label]
        subjects = set()
        for path in sorted(path for home in homes for path in home.rglob("*")):
            if path.suffix.lower() == ".wav" and not path.name.startswith("."):
                if (sound := read_sound(path, RATE)).duration_s < SHORTEST_S:
                    raise EdgeError(f"{path} is shorter than {SHORTEST_S} s. Take it out.")
                _, first, *deeper = path.relative_to(folder).parts
                subjects.add(subject := first.casefold() if deeper else f"{label}/{first}")
                found.append(Labelled(sound, label == ABNORMAL, subject))
        if len(subjects) < _FEWEST_SUBJECTS:
            raise EdgeError(
                f"{folder / label} holds WAV files of {len(subjects)} subject(s). Give at least "
                f"{_FEWEST_SUBJECTS} of each class, as {label}/SUBJECT/NAME.wav."
            )
    return found


def score(recordings: Sequence[Labelled], given: Sequence[str]) -> list[object]:
    """The COLUMNS. `unsure` is wrong."""
    pairs = Counter(zip((each.is_abnormal for each in recordings), given, strict=True))
    totals = Counter(each.is_abnormal for each in recordings)
    found, cleared = (
        pairs[true, label] / totals[true] if totals[true] else math.nan
        for true, label in ((True, ABNORMAL), (False, NORMAL))
    )
    shares = found, cleared, (found + cleared) / 2
    return [len(given), *(f"{share:.3f}" for share in shares), given.count(UNSURE)]
