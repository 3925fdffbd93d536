"""Trains the strip codec's predictor, and writes it as C.

The encoder predicts from what it has already coded, so its examples depend on the model. Each
round therefore collects them afresh. Other weights are another version of the format, which is
why `edge-tools train` does not offer this. Run `python -m edge_tools.training.strips native`.
"""

from __future__ import annotations

import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from edge.dsp.native import ffi, floats, lib
from edge.link.strip.codec import workspace
from edge.samples import SAMPLE_RATE, Signal

from ..data import datasets
from ..data.records import read_ecg

BANDS, FEATURES, GUESSES = lib.EDGE_STRIP_BANDS, lib.EDGE_STRIP_FEATURES, lib.EDGE_STRIP_GUESSES
HIDDEN, OUTPUTS = lib.EDGE_STRIP_HIDDEN, lib.EDGE_STRIP_OUTPUTS
SPREADS, RUNGS = lib.EDGE_STRIP_SPREADS, lib.EDGE_STRIP_RUNGS
ROUNDS = ((300, 800), (900, 2500), (1500, 5000))  # strips, and steps of the optimiser
BATCH = 384  # examples of each band
BIT_PRICE = 0.2  # squared error in steps
DEAD_ZONE = 0.6  # steps; a smaller miss is left as error

EXAMPLE = np.dtype(
    [
        *((name, np.int32) for name in ("band", "spread", "rung")),
        ("target", np.float32),
        ("features", np.float32, FEATURES),
        ("guesses", np.float32, GUESSES),
    ]
)
Examples = NDArray[np.void]
Tables = dict[str, NDArray[np.int64]]  # the fields of edge_strip_model


def train(out: Path) -> None:
    """Writes strip_model.c, which belongs in native/."""
    torch.manual_seed(0)
    random, ecgs = np.random.default_rng(0), training_ecgs()
    layers, climb = _first_layers(), np.full((SPREADS, RUNGS), 2**15)
    for strips, steps in ROUNDS:
        for _ in range(2):
            climb = _climb_chances(_collect(_tables(layers, climb), _strips(ecgs, 100, random)))
        _fit(layers, _collect(_tables(layers, climb), _strips(ecgs, strips, random)), steps)
    for strips in (200, 1000):
        climb = _climb_chances(_collect(_tables(layers, climb), _strips(ecgs, strips, random)))
    out.mkdir(parents=True, exist_ok=True)
    (out / "strip_model.c").write_text(_as_c(_tables(layers, climb)))


def training_ecgs() -> list[Signal]:
    """The first lead of each training record twice, and the second once."""
    records = [("mitdb", name) for name in datasets.MITDB_TRAIN]
    records += [("svdb", name) for name in datasets.alternate("svdb", test=False)]
    leads = [(read_ecg(*record), read_ecg(*record, channel=1)) for record in records]
    return [ecg for first, second in leads for ecg in (first, first, second)]


def _strips(
    ecgs: list[Signal], count: int, random: np.random.Generator
) -> Iterator[tuple[Signal, int]]:
    """Strips and their budgets. Some have hum or a straight stretch, which the records lack."""
    for _ in range(count):
        ecg, seconds = ecgs[random.integers(len(ecgs))], random.choice([4, 10, 10, 10, 20])
        length = seconds * SAMPLE_RATE
        start = random.integers(len(ecg) - length)
        strip = ecg[start : start + length].copy()
        if random.random() < 0.12:
            phase = 2 * np.pi * random.choice([50, 60]) / SAMPLE_RATE * np.arange(length)
            strip += random.uniform(0, 0.3) * np.nanstd(strip) * np.sin(phase + start)
        if random.random() < 0.05:
            strip[slice(*np.sort(random.integers(length, size=2)))] = np.nan
        rate = np.clip(random.lognormal(np.log(22), 0.55), 5, 120)
        yield strip, int(rate * seconds * (4 if random.random() < 0.03 else 1))


def _collect(tables: Tables, strips: Iterator[tuple[Signal, int]]) -> Examples:
    model = ffi.new("edge_strip_model *", {name: rows.tolist() for name, rows in tables.items()})
    work, found = ffi.from_buffer(workspace()), []
    for ecg, room in strips:
        examples, out = np.zeros(len(ecg), EXAMPLE), ffi.new("uint8_t[]", room)
        places = ffi.from_buffer("edge_strip_example[]", examples)
        lib.edge_strip_encode(work, model, floats(ecg), len(ecg), out, room, places)
        found.append(examples)
    return np.concatenate(found)


def _first_layers() -> list[Any]:
    """They trust the echo, and expect a miss of half a step."""
    hidden = 0.15 * torch.randn(BANDS, FEATURES + 1, HIDDEN)
    output = torch.zeros(BANDS, HIDDEN + 1, OUTPUTS)
    output[:, HIDDEN, 1], output[:, HIDDEN, GUESSES] = 0.9, -1
    return [hidden.requires_grad_(), output.requires_grad_()]


def _fit(layers: list[Any], examples: Examples, steps: int) -> None:
    columns = np.column_stack([examples[name] for name in ("features", "guesses", "target")])
    bands = [torch.from_numpy(columns[examples["band"] == band]) for band in range(BANDS)]
    optimiser = torch.optim.Adam(layers)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.012, total_steps=steps)
    for _ in range(steps):
        batch = torch.stack([rows[torch.randint(len(rows), (BATCH,))] for rows in bands])
        optimiser.zero_grad()
        _cost(layers, *batch.split([FEATURES, GUESSES, 1], dim=2)).backward()
        torch.nn.utils.clip_grad_norm_(layers, 1.0)
        optimiser.step()
        schedule.step()


def _cost(layers: list[Any], features: Any, guesses: Any, target: Any) -> Any:
    """Bits, and the error that is left where a miss is too small to be coded."""
    first, second = layers
    hidden = torch.baddbmm(first[:, -1:], features, first[:, :-1]).relu()
    weights, log2_size = torch.baddbmm(second[:, -1:], hidden, second[:, :-1]).split(GUESSES, 2)
    miss = (target - (weights * guesses).sum(2, keepdim=True)).abs()
    per_size = torch.exp2(-log2_size.clamp(-6, 12))
    chance = _tail((miss - 0.5) * per_size) - _tail((miss + 0.5) * per_size)
    error = miss.clamp(max=DEAD_ZONE) ** 2
    return (error / BIT_PRICE - torch.log2(chance.clamp(min=0) + 1e-9)).mean()


def _tail(x: Any) -> Any:
    """Of Student's t with four degrees of freedom."""
    w = 1 - x * torch.rsqrt(4 + x * x)
    return w * w * (3 - w) / 4


def _climb_chances(examples: Examples) -> NDArray[np.int64]:
    ended = np.zeros((SPREADS, 2 * RUNGS + 1))
    np.add.at(ended, (examples["spread"], np.minimum(examples["rung"], 2 * RUNGS)), 1)
    reached = ended[:, ::-1].cumsum(axis=1)[:, ::-1]
    tried, climbed = (
        np.column_stack([counts[:, : RUNGS - 1], counts[:, RUNGS - 1 :].sum(axis=1)])
        for counts in (reached[:, :-1], reached[:, 1:])
    )
    chances = (climbed + 1) / (tried + 2)
    # The narrowest rows are rare in records, but a flat line is coded with nothing else.
    chances[SPREADS // 2 :: -1, 0] = np.minimum.accumulate(chances[SPREADS // 2 :: -1, 0])
    return np.asarray(np.clip(2**16 * chances, 32, 2**16 - 2**10), np.int64)


def _tables(layers: list[Any], climb: NDArray[np.int64]) -> Tables:
    hidden, output = (
        np.rint(layer.detach().numpy() * lib.EDGE_STRIP_WEIGHT_UNIT).astype(np.int64)
        for layer in layers
    )
    return {"hidden": hidden, "output": output, "climb": climb}


def _as_c(tables: Tables) -> str:
    fields = []
    for name, rows in tables.items():
        text = str(rows.tolist()).replace("[", "{").replace("]", "}")
        lines = textwrap.fill(text, 100, initial_indent=" " * 4, subsequent_indent=" " * 4)
        fields.append(f"    .{name} =\n{lines},\n")
    return (
        "/* Written by tools/training/strips.py. These numbers are part of the format. */\n"
        '#include "strip.h"\n\n'
        f"static const edge_strip_model TRAINED = {{\n{''.join(fields)}}};\n\n"
        "const edge_strip_model *const edge_strip_trained = &TRAINED;\n"
    )


if __name__ == "__main__":
    train(Path(sys.argv[1]))
