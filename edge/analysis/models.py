"""The models of one engine, which all its casualties share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

Wrapper = TypeVar("Wrapper")


class Models:
    def __init__(self, backend: str) -> None:
        self._backend = backend
        self._loaded: dict[object, Any] = {}

    def shared(self, wrapper: Callable[[str], Wrapper]) -> Wrapper:
        """The one instance of a class that loads a model for a back end."""
        if wrapper not in self._loaded:
            self._loaded[wrapper] = wrapper(self._backend)
        loaded: Wrapper = self._loaded[wrapper]
        return loaded
