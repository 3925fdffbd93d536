"""Errors that a user can act on, and optional imports that raise them."""

from __future__ import annotations

import importlib
import sys
from dataclasses import dataclass
from pathlib import Path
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


@dataclass(frozen=True)
class Fault:
    """An exception of our own making, which has been kept from stopping the rest."""

    lost: str  # what it costs, as in "rhythm"
    cause: str

    @classmethod
    def of(cls, lost: str, error: Exception) -> Fault:
        place, trace = "", error.__traceback__
        while trace:
            place = f" at {Path(trace.tb_frame.f_code.co_filename).name}:{trace.tb_lineno}"
            trace = trace.tb_next
        return cls(lost, f"{type(error).__name__}{place}: {str(error)[:200]}")

    @property
    def reason(self) -> str:
        return f"software fault: no {self.lost}"

    @property
    def report(self) -> str:
        return f"{self.reason} ({self.cause}). Please report it."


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
    import shlex

    # By its interpreter, since the `pip` on the PATH may belong to another environment.
    pip = [sys.executable, "-m", "pip", "install"]
    if requirement := _requirement(extra):
        return shlex.join([*pip, *requirement])
    return f"{shlex.join([*pip, f'.[{extra}]'])} (in a clone of edge-triage)"


def _requirement(extra: str) -> list[str] | None:
    """From the installer's record (PEP 610); None if there is none, or its source has gone."""
    import json
    from importlib import metadata
    from urllib.parse import unquote, urlsplit

    records = (d.read_text("direct_url.json") for d in metadata.distributions(name="edge-triage"))
    try:
        origin = json.loads(next(filter(None, records), ""))
    except ValueError:
        return None
    url = origin["url"]
    path = unquote(urlsplit(url).path)
    if url.startswith("file:") and not Path(path).exists():
        return None
    if origin.get("dir_info", {}).get("editable"):
        return ["--editable", f"{path}[{extra}]"]
    if vcs := origin.get("vcs_info"):  # the same commit, so that an extra brings no upgrade
        url = url.replace("file:///", "file://localhost/")  # older pips refuse git+file:///
        url = f"{vcs['vcs']}+{url}@{vcs['commit_id']}"
    return [f"edge-triage[{extra}] @ {url}"]
