"""Fill in a report's template."""

from __future__ import annotations

from collections.abc import Iterator
from importlib import resources
from typing import Any

from edge.errors import import_extra
from edge.report import words
from edge.status import DISCLAIMER


def render(template: str, **values: Any) -> Iterator[str]:
    """HTML, piece by piece."""
    jinja2, static = import_extra("jinja2", "report"), resources.files(__package__) / "static"
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["clock"] = words.clock
    pieces: Iterator[str] = environment.get_template(template).generate(
        disclaimer=DISCLAIMER,
        viewer=(static / "viewer.js").read_text("utf-8"),
        report=(static / "report.css").read_text("utf-8"),
        **values,
    )
    return pieces
