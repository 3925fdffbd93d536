"""Fold gains, offsets and clamps into the layer before, so that fewer values are rounded."""

from __future__ import annotations

import numpy as np

from .network import UNBOUNDED, Layer, Network


def simplify(network: Network) -> Network:
    _drop_unused(network)
    for layer in list(network.layers):
        if _is_scaling(network, layer) and (before := _sole_source(network, layer)):
            if not _fold(network, before, layer):
                continue
            before.output = layer.output
            network.layers = [other for other in network.layers if other is not layer]
    _drop_unused(network)
    return network


def _fold(network: Network, before: Layer, scaling: Layer) -> bool:
    gain = scaling.weights.ravel()
    only_clamps = bool((gain == 1).all() and not scaling.bias.any())
    if before.kind == "max_pool" and only_clamps:  # the two commute
        earlier = _sole_source(network, before)
        return earlier is not None and _fold(network, earlier, scaling)
    if before.clamp != UNBOUNDED:
        return False
    if before.kind == "conv":
        before.weights = before.weights * gain[:, np.newaxis, np.newaxis]
        before.bias = before.bias * gain + scaling.bias
    elif not (before.kind in ("add", "multiply") and only_clamps):
        return False
    before.clamp = scaling.clamp
    return True


def _is_scaling(network: Network, layer: Layer) -> bool:
    if layer.kind != "conv" or layer.stride > 1 or any(layer.pads):
        return False
    return layer.weights.shape == (layer.groups, 1, 1) and (
        network.shapes[layer.inputs[0]] == network.shapes[layer.output]
    )


def _sole_source(network: Network, layer: Layer) -> Layer | None:
    """The layer that makes this one's input, if nothing else reads that."""
    (name,) = layer.inputs
    if name == network.output or len(network.readers(name)) > 1:
        return None
    return next((other for other in network.layers if other.output == name), None)


def _drop_unused(network: Network) -> None:
    needed = {network.output, *network.inputs}
    for layer in reversed(network.layers):
        if layer.output in needed:
            needed.update(layer.inputs)
    network.layers = [layer for layer in network.layers if layer.output in needed]
    network.shapes = {name: shape for name, shape in network.shapes.items() if name in needed}
