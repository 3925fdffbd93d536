"""Samples as each kind of sensor would send them: a module a KIND, whose `Device` is an Encoder.

Pulse and breathing are expected within about -8 to 8. Whatever exceeds a field is clipped, as an
amplifier would clip it; nothing wraps round.
"""

from __future__ import annotations

import importlib
import pkgutil

from firmware_bridge.encoders.base import FRAME_SAMPLES, Encoder

__all__ = ["ENCODERS", "FRAME_SAMPLES", "Encoder"]

ENCODERS: dict[str, type[Encoder]] = {
    module.name: importlib.import_module(f"{__name__}.{module.name}").Device
    for module in pkgutil.iter_modules(__path__)
    if module.name != "base"
}
