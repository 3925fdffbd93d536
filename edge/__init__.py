"""Triage of many casualties from cheap sensors. Not a certified medical device."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from edge.analysis.beats.whole_signal import detect_beats, detect_beats_together
    from edge.link.strip import decode_strip, encode_strip
    from edge.offline import analyze

__all__ = ["analyze", "decode_strip", "detect_beats", "detect_beats_together", "encode_strip"]

# Imported on first use, so that a command loads only what it needs.
_HOMES = {
    "analyze": "edge.offline",
    "detect_beats": "edge.analysis.beats.whole_signal",
    "detect_beats_together": "edge.analysis.beats.whole_signal",
    "decode_strip": "edge.link.strip",
    "encode_strip": "edge.link.strip",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'edge' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
