"""What the training of every model shares: the loop, and the road to the int8 files."""

from __future__ import annotations

import tempfile
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path

import torch
from rich.progress import Progress

from edge.inference.manifest import Contract
from edge.inference.runner import Floats

from ..export import export_model


def make_repeatable(seed: int) -> None:
    """Call before building a network. Sums taken on several threads would vary in order."""
    torch.manual_seed(seed)
    torch.set_num_threads(1)


def fit(
    network: torch.nn.Module,
    batch_loss: Callable[[], torch.Tensor],
    steps: int,
    progress: Progress,
    learning_rate: float = 4e-3,
    weight_decay: float = 0.05,
) -> None:
    """AdamW over one cycle. `batch_loss` draws a batch and returns the network's loss on it."""
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=weight_decay, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, learning_rate, total_steps=steps, pct_start=0.15
    )
    network.train()
    for _ in progress.track(range(steps), description="Training"):
        optimiser.zero_grad()
        batch_loss().backward()
        optimiser.step()
        schedule.step()
    network.eval()


def export_network(
    network: torch.nn.Module, calibration: Mapping[str, Floats], contract: Contract, folder: Path
) -> None:
    """The network's `forward` takes its inputs in the contract's order."""
    names = [entry.name for entry in contract.inputs]
    example = tuple(torch.from_numpy(calibration[name][:1]) for name in names)
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        # The newer exporter would need onnxscript too.
        warnings.simplefilter("ignore", DeprecationWarning)
        path = Path(scratch) / "float.onnx"
        torch.onnx.export(
            network,
            example,
            path,
            input_names=names,
            output_names=["output"],
            opset_version=17,
            dynamo=False,
        )
        export_model(path, calibration, contract, folder)
