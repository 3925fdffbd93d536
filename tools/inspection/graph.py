"""A model file's graph, reduced to what its costs follow from."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Operation:
    name: str
    inputs: Sequence[Hashable]
    outputs: Sequence[Hashable]
    multiply_adds: int = 0  # of convolutions, dense and recurrent layers
    parameters: int = 0  # their weights and biases
    weight_type: str | None = None


@dataclass(frozen=True)
class Graph:
    """For one row."""

    inputs: dict[str, list[int]]
    outputs: list[list[int]]
    operations: list[Operation]
    sizes: Mapping[Hashable, int]  # bytes of each tensor that depends on the input

    def peak_bytes(self) -> int:
        """The most that is held at once, if each tensor is freed after its last use."""
        last_use = {name: at for at, each in enumerate(self.operations) for name in each.inputs}
        held = self.sizes.keys() - {name for each in self.operations for name in each.outputs}
        peak = 0
        for at, operation in enumerate(self.operations):
            held |= self.sizes.keys() & operation.outputs
            peak = max(peak, sum(self.sizes[name] for name in held))
            held -= {name for name in operation.inputs if last_use[name] == at}
        return peak
