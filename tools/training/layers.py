"""A block that several networks are made of."""

from __future__ import annotations

from torch import nn


def conv_block(
    channels: int, out: int, kernel: int, stride: int = 1, dilation: int = 1
) -> list[nn.Module]:
    padding = (dilation * (kernel - 1) + 1 - stride) // 2
    conv = nn.Conv1d(channels, out, kernel, stride, padding, dilation, bias=False)
    return [conv, nn.BatchNorm1d(out), nn.ReLU()]
