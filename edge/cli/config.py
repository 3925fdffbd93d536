"""Options from a TOML file.

A key is an option's name. At the top of the file it serves every command that has that option;
in a table named after a command, that command alone. The command line wins over both.
"""

from __future__ import annotations

import difflib
import os
from pathlib import Path
from typing import Any

import click

from edge.errors import EdgeError
from edge.toml_file import read_toml

FORMAT_VERSION = 1


def add_config_option(command: click.Command) -> None:
    if any(parameter.name == "config" for parameter in command.params):
        return
    click.option(
        "--config",
        type=click.Path(path_type=Path),
        is_eager=True,
        expose_value=False,
        callback=_apply,
        help="Read options from this TOML file.",
    )(command)


def _apply(context: click.Context, _: click.Parameter, path: Path | None) -> None:
    if path is None:
        return
    document = read_toml(path)
    version = document.pop("version", FORMAT_VERSION)
    if str(version) != str(FORMAT_VERSION):
        raise EdgeError(f"{path} has version {version!r}; this release reads {FORMAT_VERSION}.")
    options = _options(context.command)
    own = _spelled_as_flags(document.pop(context.info_name or "", {}), path)
    shared = _spelled_as_flags(document, path)
    _refuse_unknown(own, set(options), path)
    if not shared.keys() <= options.keys():
        _refuse_unknown(shared, _names_of_all_commands(context), path)
    context.default_map = {
        str(options[key].name): _as_typed(options[key], value, path)
        for key, value in (shared | own).items()
        if key in options
    }


def _options(command: click.Command) -> dict[str, click.Option]:
    return {
        flag.removeprefix("--"): parameter
        for parameter in command.params
        if isinstance(parameter, click.Option) and parameter.name != "config"
        for flag in parameter.opts
    }


def _names_of_all_commands(context: click.Context) -> set[str]:
    group = context.find_root().command
    names: set[str] = set()
    if isinstance(group, click.Group):
        for name in group.list_commands(context):
            command = group.get_command(context, name)
            names |= {name, *(_options(command) if command else ())}
    return names


def _spelled_as_flags(table: object, path: Path) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise EdgeError(f"{path}: a command's name must head a table, as in [run].")
    return {key.replace("_", "-"): value for key, value in table.items()}


def _refuse_unknown(table: dict[str, Any], known: set[str], path: Path) -> None:
    for key in sorted(table.keys() - known):
        close = difflib.get_close_matches(key, known, n=1)
        remedy = f"Did you mean '{close[0]}'?" if close else "See --help for the options."
        raise EdgeError(f"{path}: '{key}' is not an option. {remedy}")


def _as_typed(option: click.Option, value: object, path: Path) -> str | list[str]:
    """The value as the command line would give it, so that one parser checks both."""
    values = value if isinstance(value, list) else [value]
    if any(isinstance(item, dict | list) for item in values):
        raise EdgeError(f"{path}: {option.opts[0][2:]} takes text or a number, not a table.")
    texts = [str(item).strip() for item in values]
    if not all(text.isprintable() for text in texts):
        raise EdgeError(
            f"{path}: {option.opts[0][2:]} holds a control character. Put a value that has "
            "backslashes in single quotes."
        )
    # An option that takes a name or a file has no path type, so its suffix tells.
    if isinstance(option.type, click.Path) or str(value).lower().endswith(".toml"):
        # Path's own expanduser raises for an unknown user.
        texts = [str(path.parent / os.path.expanduser(text)) for text in texts]  # noqa: PTH111
    if option.multiple:
        return texts
    if len(texts) != 1:
        raise EdgeError(f"{path}: {option.opts[0][2:]} takes one value, not a list.")
    return texts[0]
