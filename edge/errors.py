"""Errors that a user can act on, and optional imports that raise them."""

from __future__ import annotations

import importlib
from dataclasses import dataclass
from types import ModuleType


class EdgeError(Exception):
    """A fault in what the user gave. The message names the cause and the remedy."""


class MissingExtraError(EdgeError, ImportError):
    """An optional dependency is not installed."""


@dataclass(frozen=True)
class Notice:
    """Something that the operator should know, which stops nothing."""

    message: str
    warning: bool = True


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which command installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{module} is needed for this, and cannot be imported ({error}). "
            f"Install it with: {_install_command(extra)}"
        ) from error


def _install_command(extra: str) -> str:
    """The project is not on PyPI, so name the place that this copy was installed from."""
    import json
    from importlib import metadata

    try:
        origin = json.loads(metadata.distribution("edge-triage").read_text("direct_url.json") or "")
    except (metadata.PackageNotFoundError, ValueError):
        return f'pip install ".[{extra}]" (in a clone of edge-triage)'
    if origin.get("dir_info", {}).get("editable"):
        return f'pip install -e "{origin["url"]}[{extra}]"'
    scheme = "git+" if "vcs_info" in origin else ""
    return f'pip install "edge-triage[{extra}] @ {scheme}{origin["url"]}"'
