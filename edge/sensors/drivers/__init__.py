"""One module a wire format. Its name is the KIND, and its `Driver` is a Parser."""

from __future__ import annotations

import importlib
import pkgutil

from edge.errors import EdgeError
from edge.sensors.parser import Parser

KINDS = tuple(sorted(module.name for module in pkgutil.iter_modules(__path__)))


def parser_for(kind: str) -> Parser:
    if kind not in KINDS:
        raise EdgeError(f"'{kind}' is not a kind of sensor. Use one of: {', '.join(KINDS)}.")
    parser: Parser = importlib.import_module(f"{__name__}.{kind}").Driver()
    return parser
