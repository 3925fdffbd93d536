"""manifest.json: what a model is for, what it is fed, and its files (docs/reference/convert.md).

A reader ignores keys that it does not know. `format` rises only for a change that an older
reader would misunderstand.
"""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, TypeVar

FORMAT = 1
FILE_NAME = "manifest.json"
CHANNELS_FIRST = "channels-first"
CHANNELS_LAST = "channels-last"

_LARGEST = 1_000_000_000  # of any number; JSON's own have no end
_NOT_TEXT = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff]")  # control codes; halves of a character

T = TypeVar("T")


@dataclass(frozen=True)
class Window:
    """The stretch of signal behind one answer, in samples around its anchor."""

    anchor: str  # "beat": an R peak; "time": a moment in the stream
    before: int
    after: int


@dataclass(frozen=True)
class Input:
    name: str
    shape: tuple[int, ...]  # (values,) or (channels, samples); no batch axis
    signal: str
    preprocessing: tuple[str, ...]  # named steps, in order; a name never changes its meaning


@dataclass(frozen=True)
class Output:
    shape: tuple[int, ...]  # (values,) or (channels, samples); classes lie on the first axis
    kind: str  # "logits", "probabilities", "scores" or "values"


@dataclass(frozen=True)
class ModelFile:
    name: str
    sha256: str
    layout: str  # the order of axes inside this file; callers always see channels first


@dataclass(frozen=True)
class Contract:
    """What a model and the code that feeds it must agree on."""

    task: str
    rate_hz: float
    window: Window
    inputs: tuple[Input, ...]
    output: Output
    classes: tuple[str, ...]


@dataclass(frozen=True)
class Manifest:
    contract: Contract
    files: Mapping[str, ModelFile]  # by back end; one is enough

    def to_json(self) -> str:
        files = {backend: asdict(file) for backend, file in self.files.items()}
        document = {"format": FORMAT, **asdict(self.contract), "files": files}
        return json.dumps(document, indent=2) + "\n"

    @classmethod
    def from_json(cls, text: str | bytes) -> Manifest:
        """Raises ValueError, with the cause, for anything but a sound manifest."""
        try:
            document = json.loads(text, parse_float=_number)
        except (ValueError, RecursionError) as error:
            raise ValueError(f"it is not JSON ({error})") from error
        version = _field(document, "format", int)
        if version != FORMAT:
            raise ValueError(f"it has format {version}, and this edge-triage reads format {FORMAT}")
        files = {backend: _file(file) for backend, file in _field(document, "files", dict).items()}
        return cls(_contract(document), files)


def _number(text: str) -> float:
    """A script that multiplies seconds by a rate writes 2500.0 samples."""
    value = float(text)
    return int(value) if value.is_integer() else value


def _contract(document: object) -> Contract:
    window, output = _field(document, "window", dict), _field(document, "output", dict)
    contract = Contract(
        task=_field(document, "task", str),
        rate_hz=_rate(document),
        window=Window(
            _field(window, "anchor", str), _span(window, "before"), _span(window, "after")
        ),
        inputs=tuple(_input(entry) for entry in _items(document, "inputs", dict)),
        output=Output(_shape(output), _field(output, "kind", str)),
        classes=_items(document, "classes", str),
    )
    if not 0 < len({entry.name for entry in contract.inputs}) == len(contract.inputs):
        raise ValueError("'inputs' must list one input or more, each with a name of its own")
    if contract.classes and len(contract.classes) != contract.output.shape[0]:
        raise ValueError(
            f"it lists {len(contract.classes)} classes for {contract.output.shape[0]} outputs"
        )
    return contract


def _input(entry: object) -> Input:
    return Input(
        _field(entry, "name", str),
        _shape(entry),
        _field(entry, "signal", str),
        _items(entry, "preprocessing", str),
    )


def _file(entry: object) -> ModelFile:
    name, layout = _field(entry, "name", str), _field(entry, "layout", str)
    if not name.isprintable() or "/" in name or "\\" in name:
        raise ValueError(f"the file {name!r} must lie beside the manifest")
    if layout not in (CHANNELS_FIRST, CHANNELS_LAST):
        raise ValueError(f"'layout' must be {CHANNELS_FIRST} or {CHANNELS_LAST}")
    return ModelFile(name, _field(entry, "sha256", str).lower(), layout)


def _rate(document: Any) -> float:
    rate: float = document.get("rate_hz")
    if type(rate) not in (int, float) or not 0 < rate <= _LARGEST:
        raise ValueError(f"'rate_hz' must be a positive number, up to {_LARGEST:,}")
    return rate


def _span(window: object, key: str) -> int:
    samples = _field(window, key, int)
    if samples < 0:
        raise ValueError(f"'{key}' must not be negative")
    return samples


def _shape(entry: object) -> tuple[int, ...]:
    shape = _items(entry, "shape", int)
    if len(shape) not in (1, 2) or min(shape) < 1:
        raise ValueError("'shape' must be [values] or [channels, samples], with no batch axis")
    return shape


def _items(entry: object, key: str, kind: type[T]) -> tuple[T, ...]:
    items = _field(entry, key, list)
    if any(type(item) is not kind for item in items):
        raise ValueError(f"'{key}' must be a list of {kind.__name__}")
    return tuple(_usable(item, key) for item in items)


def _field(entry: object, key: str, kind: type[T]) -> T:
    if not isinstance(entry, dict) or key not in entry:
        raise ValueError(f"'{key}' is missing")
    value = entry[key]
    if type(value) is not kind:
        raise ValueError(f"'{key}' must be of type {kind.__name__}")
    return _usable(value, key)


def _usable(value: T, key: str) -> T:
    if isinstance(value, int) and value > _LARGEST:
        raise ValueError(f"'{key}' must not be over {_LARGEST:,}")
    if isinstance(value, str) and _NOT_TEXT.search(value):
        raise ValueError(f"'{key}' must be printable text, on one line")
    return value
