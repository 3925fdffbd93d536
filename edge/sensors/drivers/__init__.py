"""One module a wire format. Its name is the KIND, and its `Driver` is a Parser."""

from __future__ import annotations

import importlib
import pkgutil

from edge.dsp.resampler import check_rate
from edge.errors import EdgeError
from edge.sensors.parser import Parser

KINDS = tuple(sorted(module.name for module in pkgutil.iter_modules(__path__)))


def parser_for(kind: str) -> Parser:
    """`kind` may end in @RATE, where the format leaves the rate open."""
    name, has_rate, rate = kind.partition("@")
    if name not in KINDS:
        raise EdgeError(
            f"'{name}' is not a kind of sensor. Use auto or one of: {', '.join(KINDS)}."
        )
    parser: Parser = importlib.import_module(f"{__name__}.{name}").Driver()
    if has_rate:
        if not parser.any_rate:
            raise EdgeError(f"A {name} sensor has a rate of its own. Leave out '@{rate}'.")
        try:
            parser.rate_hz = float(rate)
        except ValueError:
            raise EdgeError(f"Give the rate in '{kind}' as a number, as in {name}@250.") from None
        check_rate(parser.rate_hz)
    return parser
