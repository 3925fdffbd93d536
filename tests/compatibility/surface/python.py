"""The Python names that the manual gives, and the fields of what they and the commands give out."""

import dataclasses
import enum
import importlib
import inspect
import re
import tempfile
from pathlib import Path

import numpy as np

import edge
from edge.link.formats.events import KINDS
from edge.link.profiles import PROFILES
from edge.sensors import KINDS as SENSORS
from edge.status import BloodPressure, Status
from edge.triage import PROTOCOLS
from firmware_bridge.simulator import simulate

PUBLIC = {
    "edge": edge.__all__,
    "edge.errors": ["EdgeError"],
    "edge.status": ["Alarm", "Priority", "Quality", "Status"],
    "edge.samples": ["SAMPLE_RATE", "Samples"],
    "edge.recordings": ["Hints", "Recording", "read_recording"],
    "edge.inference": ["Model", "load_model"],
    "edge.analysis.findings": ["Findings"],
    "edge.triage": ["Assessment", "Casualty", "load_protocol"],
    "edge.sensors": ["Parser"],
    "edge.link.strip": ["StripError"],
    "firmware_bridge.emulator": ["Emulator"],
    "firmware_bridge.simulator": ["Condition", "SimulatedPatient", "incident", "simulate"],
    "edge_tools.export": ["export_model"],
}

_KEYED_BY_DATA = {"fields", "rhythm_probabilities", "classes", "counts", "rights", "sensors"}
_UNION = re.compile(r" \| (?![^\[]*\])")


def entries():
    for module, names in PUBLIC.items():
        for name in names:
            if (value := getattr(importlib.import_module(module), name, None)) is not None:
                yield from described(f"{module}.{name}", value)
    for name, choices in (("sensors", SENSORS), ("profiles", PROFILES), ("protocols", PROTOCOLS)):
        yield f"built-in {name}", {"choices": list(choices)}
    status = Status(casualty="A-001", bp_estimate=BloodPressure(120, 80, 100, 140))
    yield from keys_of("a status line", status.as_json())
    yield from keys_of("an analysis", _analysis())
    yield from _events()


def described(name, value):
    if isinstance(value, enum.EnumType):
        yield name, {"choices": [f"{each.name}={each.value}" for each in value]}
    elif isinstance(value, type) and issubclass(value, Exception):
        yield name, {"choices": [f"except {base.__name__}" for base in value.__mro__[:-3]]}
    elif isinstance(value, type):
        yield from _class(name, value)
    elif callable(value):
        yield from _function(name, value)
    else:
        yield name, {"value": repr(value)}


def _class(name, kind):
    # Only `load_model` makes a Model, so how it does is not promised.
    yield from [(name, {})] if kind.__name__ == "Model" else _function(name, kind)
    fields = {f.name for f in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else ()
    for member, value in inspect.getmembers(kind):
        if inspect.isroutine(value) and (member[0] != "_" or member == "__enter__"):
            yield from _function(f"{name}.{member}", value)
        elif member[0] != "_" and member not in fields:
            yield f"{name}.{member}", {}


def _function(name, function):
    signature = inspect.signature(function)
    returns = signature.return_annotation
    yield name, {"returns": returns if isinstance(returns, str) and returns != "None" else None}
    parameters = [each for each in signature.parameters.values() if each.name != "self"]
    for place, each in enumerate(parameters):
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        traits = {
            "place": place if each.kind <= each.POSITIONAL_OR_KEYWORD else None,
            "takes": None if each.annotation is each.empty else _UNION.split(str(each.annotation)),
            "required": each.default is each.empty and not stars,
            "default": None if each.default is each.empty else repr(each.default),
        }
        yield f"{name} > {stars}{each.name}{'/' * (each.kind == each.POSITIONAL_ONLY)}", traits


def keys_of(name, document):
    """One entry for each object in a JSON document, with the keys that it has."""
    found = {}

    def visit(place, value):
        if isinstance(value, dict):
            found.setdefault(place, {}).update(dict.fromkeys(value))
            for key in value.keys() - _KEYED_BY_DATA:
                visit(f"{place}.{key}", value[key])
        elif isinstance(value, list):
            for each in value:
                visit(f"{place}[]", each)

    visit("", document)
    for place, keys in sorted(found.items()):
        if keys:
            yield f"{name} has{place and ' in '}{place.lstrip('.')}", {"choices": list(keys)}


def _analysis():
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder) / "ecg.npy", simulate(12).ecg)
        analysis = edge.analyze(path, rate=125, explain=True)
    return analysis | {"windows": [], "bp_estimate": None}  # both are a status line's


def _events():
    """Their fields are those of `enter`, of the medic's page, and of an event's line."""
    for kind, schema in KINDS.items():
        yield f"event {kind}", {}
        for name, field in {**schema.required, **schema.optional}.items():
            traits = {
                "takes": [type(field).__name__.lower()],
                "required": name in schema.required,
                "least": getattr(field, "low", None),
                "most": getattr(field, "high", None),
                **{limit: getattr(field, limit, None) for limit in ("longest", "choices")},
            }
            yield f"event {kind} > {name}", traits
