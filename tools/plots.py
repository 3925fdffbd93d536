"""The pictures that go with the tables. Each function returns what draws one on Matplotlib axes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from edge.errors import import_extra

Plot = Callable[[Any], None]


def save(plot: Plot, title: str, path: Path) -> None:
    figure = import_extra("matplotlib.figure", "evaluate").Figure((6, 4.4), layout="constrained")
    plot(figure.subplots())
    figure.suptitle(title, fontsize=10, wrap=True)
    figure.savefig(path, dpi=90)


def confusion(counts: Counter[tuple[str, str]], classes: Sequence[str]) -> Plot:
    """`counts` is by (true, given). Shading is the share of each true class."""
    grid = np.array([[counts[true, given] for given in classes] for true in classes])
    shares = grid / np.maximum(grid.sum(axis=1, keepdims=True), 1)

    def draw(axes: Any) -> None:
        axes.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto")
        for (row, column), count in np.ndenumerate(grid):
            ink = "white" if shares[row, column] > 0.6 else "black"
            axes.text(column, row, f"{count:,}", ha="center", va="center", color=ink)
        axes.set_xticks(range(len(classes)), classes)
        axes.set_yticks(range(len(classes)), classes)
        axes.set(xlabel="Given", ylabel="True")

    return draw


def bars(groups: Mapping[str, Sequence[float]], names: Sequence[str], unit: str) -> Plot:
    """Each group has one value for each of `names`. The scale is logarithmic."""

    def draw(axes: Any) -> None:
        width = 0.85 / len(names)
        for place, name in enumerate(names):
            middles = np.arange(len(groups)) + (place - (len(names) - 1) / 2) * width
            axes.bar(middles, [values[place] for values in groups.values()], width, label=name)
        axes.set_xticks(range(len(groups)), list(groups))
        axes.set(yscale="log", ylabel=unit)
        axes.legend(fontsize=8, ncols=3, loc="upper center", bbox_to_anchor=(0.5, -0.08))

    return draw


def against_truth(
    methods: Mapping[str, Sequence[tuple[float, float]]], unit: str, limits: Sequence[float]
) -> Plot:
    """Pairs of (true, given), the first method on top, with lines at the triage limits."""

    def draw(axes: Any) -> None:
        for depth, (name, pairs) in enumerate(methods.items()):
            axes.scatter(*np.transpose(pairs), s=7, alpha=0.45, lw=0, label=name, zorder=9 - depth)
        axes.axline((0, 0), slope=1, color="grey", lw=0.6)
        for limit in limits:
            axes.axhline(limit, color="grey", lw=0.6, ls=":")
            axes.axvline(limit, color="grey", lw=0.6, ls=":")
        axes.set(xlabel=f"True, {unit}", ylabel=f"Given, {unit}")
        axes.legend(markerscale=2.5)

    return draw
