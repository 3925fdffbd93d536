"""Every command, flag and argument of `edge-triage` and `edge-tools`."""

import click

from edge.cli.main import main as edge_triage
from edge_tools.cli.main import main as edge_tools


def entries():
    for command in (edge_triage, edge_tools):
        yield from described(command.name, command)


def described(name, command):
    yield name, {}
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    for place, argument in enumerate(arguments, 1):
        yield f"{name} > argument {place}", _traits(argument)
    for option in (each for each in command.params if isinstance(each, click.Option)):
        for flag in (*option.opts, *option.secondary_opts):
            yield f"{name} > {flag}", _traits(option)
    if isinstance(command, click.Group):
        context = click.Context(command)
        for word in command.list_commands(context):
            yield from described(f"{name} {word}", command.get_command(context, word))


def _traits(parameter):
    kind, default = parameter.type, parameter.to_info_dict()["default"]
    is_flag = getattr(parameter, "is_flag", False)
    low, high = getattr(kind, "min", None), getattr(kind, "max", None)
    plain = isinstance(default, str | int | float | list | tuple) and default is not False
    return {
        "flag": is_flag,
        "takes": None if is_flag else _takes(kind),
        "choices": list(map(str, kind.choices)) if isinstance(kind, click.Choice) else None,
        "above" if getattr(kind, "min_open", False) else "least": low,
        "below" if getattr(kind, "max_open", False) else "most": high,
        "required": parameter.required,
        "repeats": parameter.multiple or parameter.nargs == -1,
        "default": (str(default) if default is True else default) if plain else None,
        "variable": parameter.envvar,
    }


def _takes(kind):
    """None is any text."""
    if isinstance(kind, click.types.IntParamType):
        return ["integer"]
    return ["integer", "number"] if isinstance(kind, click.types.FloatParamType) else None
