"""What one damaged byte in a thousand does to the heart rate, in each wire format."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from edge.analysis.engine import Engine
from edge.recordings import read_recording
from edge.samples import SAMPLE_RATE, Samples
from edge.sensors import KINDS, parser_for
from edge.sensors.parser import join
from edge.status import Alarm
from firmware_bridge.replay import Replay
from firmware_bridge.wire import damage, transmit

from ..data.datasets import bidmc_names, folder
from ..table import Table
from .alarm_records import follow

_SECONDS, _SETTLING_S = 120, 15
_SHARE = 1e-3
_TOLERANCE = 3  # a minute
_LETHAL = {Alarm.ASYSTOLE, Alarm.VF, Alarm.VT}


def tables(*, test: bool = True) -> list[Table]:
    engine = Engine()
    records = [
        Replay(read_recording(str(folder("bidmc") / name)).samples).read(_SECONDS * SAMPLE_RATE)
        for name in bidmc_names(test=test)
    ]
    columns = ["KIND", "Rate given, sound line", "Rate given, damaged", "Seconds compared"]
    columns += [f"Off by over {_TOLERANCE}", "Worst", "Seconds of added lethal alarm"]
    note = (
        f"{len(records)} bidmc records, {_SECONDS} s each. A damaged byte is replaced, has a bit "
        "flipped, is dropped or is doubled. Rates are compared with those over a sound line."
    )
    rows = [_row(engine, kind, records) for kind in KINDS]
    return [Table("Heart rate with 1 byte in 1,000 damaged", columns, rows, note)]


def _row(engine: Engine, kind: str, records: Sequence[Samples]) -> list[object]:
    streams = [transmit(kind, samples) for samples in records]
    pairs = [
        pair
        for seed, data in enumerate(streams)
        for pair in zip(
            _seconds(engine, kind, data),
            _seconds(engine, kind, damage(data, _SHARE, seed)),
            strict=False,
        )
    ]
    (sound, sound_alarm), (hurt, hurt_alarm) = np.array(pairs).transpose(1, 2, 0)
    errors = np.abs(sound - hurt)[(sound > 0) & (hurt > 0)]
    given = [f"{np.mean(rates > 0):.1%}" for rates in (sound, hurt)]
    wrong, alarms = int(np.sum(errors > _TOLERANCE)), int(np.sum(hurt_alarm > sound_alarm))
    return [kind, *given, len(errors), wrong, int(errors.max(initial=0)), alarms]


def _seconds(engine: Engine, kind: str, data: bytes) -> list[tuple[int, bool]]:
    """Each second's heart rate, or 0, and whether it has a lethal alarm."""
    parser = parser_for(kind)
    samples = join([parser.feed(data[at : at + 4096]) for at in range(0, len(data), 4096)])
    findings = follow(engine, samples)[_SETTLING_S:]
    return [(each.heart_rate or 0, bool(_LETHAL & set(each.alarms))) for each in findings]
