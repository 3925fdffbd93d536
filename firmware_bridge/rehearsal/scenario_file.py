"""Read a scenario from TOML (docs/reference/emulator.md). A misspelt key is always an error."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from edge.errors import EdgeError
from edge.samples import Samples
from edge.status import Alarm, Priority, Quality
from edge.toml_file import read_toml
from firmware_bridge.encoders import ENCODERS
from firmware_bridge.rehearsal.scenario import FAULTS, VITALS, Expectation, Fault, Patient, Scenario
from firmware_bridge.simulator import RHYTHMS, Condition

VERSION = 1
BUILT_IN = {
    path.stem: path for path in sorted(Path(__file__).with_name("scenarios").glob("*.toml"))
}

_MOST_PATIENTS = 100
_LONGEST_S = 7 * 24 * 3600
_REBOOT_S = 1.0
_LIMITS = {"mv": (0, 30), "hz": (1, 1000), "share": (0, 1), "percent": (-50, 50)}
_CONDITION_NUMBERS = (
    *("heart_rate", "resp_rate", "spo2", "ventricular_ectopics", "atrial_ectopics"),
    *("noise_mv", "ramp_s"),
)
_CHOICES = {"priority": tuple(Priority), "quality": tuple(Quality), "rhythm": None}


def read_scenario(name: str) -> Scenario:
    """`name` is that of a built-in scenario, or a path."""
    path = Path(name) if Path(name).is_file() else BUILT_IN.get(name)
    if path is None:
        raise EdgeError(f"There is no file {name}. Built in are: {', '.join(BUILT_IN)}.")
    top = _Table(read_toml(path), str(path))
    if (version := top.number("version", VERSION)) != VERSION:
        raise top.error(f"it has version {version:g}, and this release reads {VERSION}")
    seconds = top.number("seconds", low=1, high=_LONGEST_S)
    patients: list[Patient] = []
    for table in top.tables("patient"):
        copies = int(table.number("count", 1, low=1, high=_MOST_PATIENTS))
        patient = _patient(table, path.parent, seconds, seed=len(patients))
        patients += [replace(patient, seed=patient.seed + copy) for copy in range(copies)]
        if len(patients) > _MOST_PATIENTS:
            raise top.error(f"it has more than {_MOST_PATIENTS} patients")
    top.finish()
    if not any(p.expectations or p.most_lost_samples is not None for p in patients):
        raise top.error("it expects nothing. Give a [[patient]] with a [[patient.expect]]")
    return Scenario(path.stem, seconds, tuple(patients))


def _patient(table: _Table, folder: Path, seconds: float, seed: int) -> Patient:
    lost = int(table.number("most_lost_samples")) if table.has("most_lost_samples") else None
    patient = Patient(
        kind=table.words("sensor", ENCODERS, ("bridge",), single=True)[0],
        seed=int(table.number("seed", seed, high=2**32)),
        signal=_recording(table, folder) if table.has("record") else _script(table, seconds),
        faults=tuple(_fault(each, seconds) for each in table.tables("fault")),
        expectations=tuple(_expectation(each, seconds) for each in table.tables("expect")),
        most_lost_samples=lost,
    )
    table.finish()
    return patient


def _recording(table: _Table, folder: Path) -> Samples:
    from edge.recordings import read_recording

    (record,) = table.words("record", single=True)
    return read_recording(folder / Path(record).expanduser()).samples


def _script(table: _Table, seconds: float) -> tuple[Condition, ...]:
    script = [_condition(table, Condition())]
    for change in table.tables("change"):
        start_s = change.number("at_s", high=seconds)
        if start_s <= script[-1].start_s:
            raise change.error("at_s must be later than the change before, and than 0")
        script.append(_condition(change, replace(script[-1], start_s=start_s, ramp_s=0)))
        change.finish()
    return tuple(script)


def _condition(table: _Table, before: Condition) -> Condition:
    changes: dict[str, Any] = {n: table.number(n) for n in _CONDITION_NUMBERS if table.has(n)}
    (changes["rhythm"],) = table.words("rhythm", RHYTHMS, (before.rhythm,), single=True)
    try:
        return replace(before, **changes)
    except EdgeError as error:
        raise table.error(str(error).rstrip(".")) from error


def _fault(table: _Table, seconds: float) -> Fault:
    (kind,) = table.words("kind", FAULTS, single=True)
    settings = {
        name: table.flag(name)
        if isinstance(default, bool)
        else table.number(name, default, *_LIMITS[name])
        for name, default in FAULTS[kind].items()
    }
    for_s = table.number("for_s", _REBOOT_S if kind == "reboot" else math.inf, low=0.1)
    fault = Fault(kind, table.number("at_s", 0, high=seconds), for_s, settings)
    table.finish()
    return fault


def _expectation(table: _Table, seconds: float) -> Expectation:
    from_s = table.number("from_s", 0, high=seconds)
    within_s = table.number("within_s", 0, high=seconds - from_s)
    expectation = Expectation(
        from_s=from_s,
        within_s=within_s,
        until_s=table.number("until_s", 0 if within_s else seconds, from_s + within_s, seconds),
        ranges={name: table.span(name) for name in VITALS if table.has(name)},
        or_none=table.flag("or_none"),
        words={name: table.words(name, _CHOICES[name]) for name in _CHOICES if table.has(name)},
        alarms=table.words("alarm", tuple(Alarm), ()),
        no_alarms=table.words("no_alarm", tuple(Alarm), ()),
    )
    table.finish()
    if not (expectation.ranges or expectation.words or expectation.alarms or expectation.no_alarms):
        raise table.error("it does not say what is expected")
    return expectation


class _Table:
    """Remembers the keys that were asked for, so that `finish` can refuse the rest."""

    def __init__(self, values: dict[str, Any], place: str) -> None:
        self._values = {key.strip().lower().replace("-", "_"): v for key, v in values.items()}
        self._place = place
        self._asked: dict[str, None] = {}
        if len(self._values) < len(values):
            raise self.error("a key is given twice, in different spellings")

    def error(self, cause: str) -> EdgeError:
        return EdgeError(f"{self._place}: {cause}.")

    def has(self, key: str) -> bool:
        self._asked[key] = None
        return key in self._values

    def number(
        self, key: str, default: float | None = None, low: float = 0, high: float = 1e9
    ) -> float:
        if not self.has(key) and default is not None:
            return default
        value = self._values.get(key)
        if type(value) not in (int, float) or not low <= value <= high:  # type: ignore[operator]
            raise self.error(f"{key} must be a number from {low:g} to {high:g}, without quotes")
        return float(self._values[key])

    def flag(self, key: str) -> bool:
        if self.has(key) and not isinstance(self._values[key], bool):
            raise self.error(f"{key} must be true or false, without quotes")
        return bool(self._values.get(key))

    def span(self, key: str) -> tuple[float, float] | None:
        match self._values[key]:
            case "none":
                return None
            case [int() | float() as low, int() | float() as high] if low <= high:
                return low, high
        raise self.error(f'{key} must be [lowest, highest], or "none"')

    def words(
        self,
        key: str,
        choices: Collection[str] | None = None,
        default: tuple[str, ...] | None = None,
        *,
        single: bool = False,
    ) -> tuple[str, ...]:
        """One, or unless `single` a list. Each is one of `choices`, in any case."""
        if not self.has(key) and default is not None:
            return default
        value = self._values.get(key)
        given = value if isinstance(value, list) and value and not single else [value]
        known = {str(choice).lower(): str(choice) for choice in choices or ()}
        for word in given:
            if not isinstance(word, str) or (known and word.strip().lower() not in known):
                wanted = f"one of {', '.join(known.values())}" if known else "text in quotes"
                raise self.error(f"{key} must be {wanted}")
        return tuple(known.get(str(word).strip().lower(), str(word)) for word in given)

    def tables(self, key: str) -> Iterator[_Table]:
        value = self._values[key] if self.has(key) else []
        for number, each in enumerate(value if isinstance(value, list) else [value], 1):
            if not isinstance(each, dict):
                raise self.error(f"{key} must be a table, begun with [[...]]")
            yield _Table(each, f"{self._place}, {key} {number}")

    def finish(self) -> None:
        if unknown := [key for key in self._values if key not in self._asked]:
            raise self.error(f"'{unknown[0][:40]}' has no place here. Use {', '.join(self._asked)}")
