"""The models of one engine, which all its casualties share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from edge.analysis.own.folder import OwnModels
from edge.inference import Source
from edge.inference.model import Shelf

Wrapper = TypeVar("Wrapper")


class Models:
    def __init__(self, backend: str, own: OwnModels | None = None) -> None:
        self.own = own or OwnModels()
        self._shelf = Shelf(backend, self.own.retrained)
        self._loaded: dict[object, Any] = {}

    def shared(self, wrapper: Callable[[Source], Wrapper]) -> Wrapper:
        """The one instance of a class that hands its argument to `load_model`."""
        if wrapper not in self._loaded:
            self._loaded[wrapper] = wrapper(self._shelf)
        loaded: Wrapper = self._loaded[wrapper]
        return loaded
