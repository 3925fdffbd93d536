"""Add a fixture for each format whose version has none, and what is new to the public surface.

    python -m tests.compatibility.add

It changes no fixture and drops nothing from the surface. Read what it wrote before committing:
`expected.json` is only what today's code found.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from tests.compatibility import surface
from tests.compatibility.formats import EXPECTED, FORMATS, contents, fixture

_WIDTH = 160


def add_fixture(name, folder):
    with tempfile.TemporaryDirectory() as scratch:
        (draft := Path(scratch) / "draft").mkdir()
        FORMATS[name].write(draft)
        expected = _laid_out(contents(name, draft, Path(scratch)))
        (draft / EXPECTED).write_text(expected + "\n", encoding="utf-8")
        shutil.copytree(draft, folder)


def _laid_out(value, indent=""):
    """As JSON, with whatever fits on one line kept there."""
    text, inner = json.dumps(value, ensure_ascii=False), indent + "  "
    if len(indent + text) <= _WIDTH or not isinstance(value, dict | list):
        return text
    if isinstance(value, dict):
        lines = [f"{json.dumps(key)}: {_laid_out(each, inner)}" for key, each in value.items()]
    else:
        lines = [_laid_out(each, inner) for each in value]
    return f"{text[0]}\n" + ",\n".join(inner + line for line in lines) + f"\n{indent}{text[-1]}"


def main():
    for name, format in FORMATS.items():
        if not (folder := fixture(name, format.versions()[-1])).exists():
            add_fixture(name, folder)
            print(f"Added {folder}")
    today = surface.today()
    if broken := surface.breaks(surface.promised(), today):
        sys.exit("\n".join([f"{surface.SNAPSHOT.name} is left as it was, because of:", *broken]))
    surface.promise(today)


if __name__ == "__main__":
    main()
