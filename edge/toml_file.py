"""Read a TOML file as editors really save it."""

from __future__ import annotations

import re
import tomllib
from pathlib import Path
from typing import Any

from edge.errors import EdgeError
from edge.text_files import LEGACY, encoding_of

MAX_BYTES = 1 << 20

_COMMENT = re.compile(r"""^((?:[^#"']|"[^"]*"|'[^']*')*+)#.*""")
_LOOKALIKES = {  # what a word processor leaves, and the eye does not catch
    "\N{NO-BREAK SPACE}": " It holds a no-break space: type a plain one.",
    "\N{LEFT DOUBLE QUOTATION MARK}": ' It holds curly quotes: type plain ones (").',
}


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        table = tomllib.loads(text)
        _refuse_long_integers(table)
    except ValueError as error:
        hints = "".join(hint for character, hint in _LOOKALIKES.items() if character in text)
        raise EdgeError(f"{path} is not valid TOML: {error}.{hints}") from error
    except RecursionError as error:
        raise EdgeError(f"{path} is not valid TOML: its brackets nest too deeply.") from error
    return table


def _refuse_long_integers(value: object) -> None:
    """TOML stops at 64 bits. tomllib takes more than Python can print or make a float of."""
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            _refuse_long_integers(each)
    elif isinstance(value, int) and not -(2**63) <= value < 2**63:
        raise ValueError("a whole number has over 64 bits")


def read_text(path: Path) -> str:
    """From any Unicode encoding, with any line ending."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise EdgeError(f"Cannot read {path}: {error.strerror}.") from error
    if len(data) > MAX_BYTES:
        raise EdgeError(f"{path} is over 1 MB, so it is not a file of settings.")
    encoding = encoding_of(data)
    lines = data.decode(encoding, errors="replace").rstrip("\x1a").splitlines()
    for number, line in enumerate(lines, 1):
        # Which code page it is cannot be told, so only a comment may depend on that.
        settings = _COMMENT.sub(r"\1", line)
        if "\0" in line or "\ufffd" in settings or (encoding == LEGACY and not settings.isascii()):
            raise EdgeError(f"{path} is not UTF-8 text, on line {number}. Save it as UTF-8.")
    return "\n".join(lines)
