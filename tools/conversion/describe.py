"""A model's contract, from what the integrator states and what the network shows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from edge.analysis.own.window_model import BEATS, FINDING, check_contract
from edge.errors import EdgeError
from edge.inference.answers import LOGITS, PROBABILITIES, SCORES, VALUES
from edge.inference.manifest import Contract, Input, Output, Window
from edge.inference.model import shipped_contracts
from edge.inference.runner import Floats
from edge.samples import SAMPLE_RATE

from ..export.float_model import FloatModel
from ..export.network import Layer, Network
from ..export.read_onnx import SOFTMAXES, Ending, check_reading, read_network
from .stated import OTHER, Stated

Shapes = Mapping[str, tuple[int, ...]]


@dataclass(frozen=True)
class Candidate:
    contract: Contract
    model: FloatModel
    network: Network
    ending: Ending


def describe(model: FloatModel, stated: Stated, row_length: int | None = None) -> Candidate:
    """`row_length` is that of the calibration rows, for a network that takes any."""
    shipped = shipped_contracts()[stated.like] if stated.like else None
    if shipped:
        shapes = _adopt_inputs(model, shipped)
    else:
        shapes = {name: _input_shape(model, name, stated, row_length) for name in model.inputs}
    random = np.random.default_rng(0)
    rows = {name: random.random((4, *shape), np.float32) for name, shape in shapes.items()}
    network, ending = read_network(model, rows, shipped.output.shape if shipped else None)
    check_reading(model, network, ending, rows)
    if shipped:
        return Candidate(shipped, model, network, ending)
    kind = stated.output or _output_kind(ending, stated)
    if ending.operator in SOFTMAXES and kind != LOGITS:
        raise EdgeError("The final softmax is left out of the int8 files, so they give logits.")
    shape = ending.shape
    if shape == (1,) and len(stated.classes) == 2:
        _split_in_two(network, kind)
        shape = (2,)
        kind = LOGITS if kind == LOGITS else PROBABILITIES
    elif shape == (1,) and kind == LOGITS:
        raise EdgeError("The network gives one logit. Name its two sides with --classes NO,YES.")
    return Candidate(_contract(shapes, Output(shape, kind), stated), model, network, ending)


def as_contracted(candidate: Candidate, rows: Mapping[str, Floats]) -> Floats:
    """The float file's answers, in the form that the contract promises."""
    outputs = candidate.ending.arrange(candidate.model.run(rows))
    if outputs.shape[1:] == candidate.contract.output.shape:
        return outputs
    gains, offsets = _sides(candidate.contract.output.kind)
    return np.asarray(outputs * gains + offsets)


def _sides(kind: str) -> tuple[Floats, Floats]:
    """Gains and offsets that make one output, for "yes", into one for "no" and one for "yes"."""
    gains, offsets = ([-0.5, 0.5], [0, 0]) if kind == LOGITS else ([-1, 1], [1, 0])
    return np.array(gains, np.float32), np.array(offsets, np.float32)


def _split_in_two(network: Network, kind: str) -> None:
    gains, offsets = _sides(kind)
    layer = Layer("conv", (network.output,), weights=gains.reshape(2, 1, 1), bias=offsets)
    network.output = network.add(layer, (2, 1))


def _output_kind(ending: Ending, stated: Stated) -> str:
    if ending.operator == "Sigmoid":
        return SCORES
    unnamed = not stated.classes and not stated.task and ending.operator not in SOFTMAXES
    return VALUES if unnamed and (len(ending.shape) > 1 or ending.shape == (1,)) else LOGITS


def _input_shape(
    model: FloatModel, name: str, stated: Stated, row_length: int | None
) -> tuple[int, ...]:
    sizes = model.inputs[name]
    length = stated.window or row_length
    if sizes.count(None) > 1 or (None in sizes and not length):
        raise EdgeError(
            f"The input '{name}' has the open shape {sizes}. Export it with a fixed number of "
            "channels, and give its length with --window SAMPLES."
        )
    long = sorted(size or length or 1 for size in sizes if size != 1) or [1]
    if len(long) > 2:
        raise EdgeError(f"The input '{name}' has shape {sizes}. Only 1-D signals convert.")
    if len(sizes) == 1 and len(model.inputs) > 1:
        return tuple(long)
    if stated.window and stated.window != long[-1]:
        raise EdgeError(f"The network takes {long[-1]} samples, not --window {stated.window}.")
    return (1, *long)[-2:]  # of two axes, the shorter holds the channels


def _adopt_inputs(model: FloatModel, contract: Contract) -> Shapes:
    """Exporters make up names, so inputs that bear others than ours are taken in order."""
    shapes = {entry.name: entry.shape for entry in contract.inputs}
    if len(model.inputs) != len(shapes):
        raise EdgeError(f"The network has {len(model.inputs)} inputs, where ours takes {shapes}.")
    if model.inputs.keys() != shapes.keys():
        model.rename_inputs(list(shapes))
    return shapes


def _contract(shapes: Shapes, output: Output, stated: Stated) -> Contract:
    count, length = output.shape[0], max(shape[-1] for shape in shapes.values())
    if stated.classes and len(stated.classes) != count:
        raise EdgeError(f"--classes names {len(stated.classes)}, and the network gives {count}.")
    if stated.before is not None and not (stated.task == BEATS and stated.before < length):
        raise EdgeError(f"--before is for --task {BEATS}, and must be under {length} samples.")
    before = length // 2 if stated.before is None else stated.before
    numbered = () if output.kind == VALUES else tuple(f"class-{n}" for n in range(count))
    contract = Contract(
        task=stated.task or FINDING,
        rate_hz=stated.rate_hz or SAMPLE_RATE,
        window=(
            Window("beat", before, length - before)
            if stated.task == BEATS
            else Window("time", length, 0)
        ),
        inputs=tuple(
            Input(name, shape, stated.signal, stated.preprocessing)
            for name, shape in shapes.items()
        ),
        output=output,
        classes=stated.classes or numbered,
    )
    one_channel = list(shapes.values()) == [(1, length)]
    if not stated.task and not (one_channel and len(output.shape) == 1 and contract.classes):
        return replace(contract, task=OTHER)
    if contract.task != OTHER:
        try:
            check_contract(contract)
        except ValueError as error:
            raise EdgeError(
                f"The model cannot serve for the task {contract.task}: {error}. See --help; "
                f"--task {OTHER} converts it for use outside the engine."
            ) from error
    return contract
