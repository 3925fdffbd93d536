"""What every command shares: loading on demand, a TOML file of options, and plain errors."""

from __future__ import annotations

import importlib
import os
import signal
import sys
from collections.abc import Sequence
from typing import Any

import click

from edge.cli.config import add_config_option
from edge.cli.output import printable
from edge.errors import EdgeError


class CommandGroup(click.Group):
    """Finds command NAME as `command` in module `package.NAME`, when it is asked for."""

    def __init__(self, *, package: str, names: Sequence[str], **settings: Any) -> None:
        super().__init__(context_settings={"help_option_names": ["-h", "--help"]}, **settings)
        self._package = package
        self._names = list(names)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return self._names

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self._names:
            return None
        command: click.Command = importlib.import_module(f"{self._package}.{cmd_name}").command
        add_config_option(command)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        # A service manager's stop then unwinds like Ctrl-C, closing ports and files.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            return super().invoke(ctx)
        except EdgeError as error:
            raise click.ClickException(printable(str(error))) from error
        except BrokenPipeError:
            # The reader of our output has gone (`| head`); Python would complain again at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return None
