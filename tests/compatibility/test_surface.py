"""A program that was written against a release keeps working."""

import click
import pytest
from fastapi import FastAPI
from pydantic import Field, create_model

from tests.compatibility import surface
from tests.compatibility.surface import commands, python, routes


def test_nothing_is_removed_or_narrowed():
    promised = surface.promised()
    assert promised
    assert surface.breaks(promised, surface.today()) == []


def function(signature):
    return python.described("f", eval(f"lambda {signature}: None"))


def command(*flags, **settings):
    return commands.described("c", click.Command("c", params=[click.Option(flags, **settings)]))


def route(**fields):
    def endpoint(body: create_model("Body", **fields)): ...

    (app := FastAPI()).post("/")(endpoint)
    return routes.described("s", app.openapi())


def keys(**document):
    return python.keys_of("k", document)


@pytest.mark.parametrize(
    ("make", "narrow", "wide"),
    [
        (function, "a", "a, b=1"),
        (function, "a", "a=1"),
        (function, "a, *, b", "a, b"),
        (lambda flags: command(*flags), ["--all"], ["--all", "-a"]),
        (lambda needed: command("--n", required=needed), True, False),
        (lambda many: command("--n", multiple=many), False, True),
        (lambda kind: command("--n", type=kind), int, float),
        (lambda kind: command("--n", type=kind), click.IntRange(1), int),
        (lambda kind: command("--n", type=kind), click.IntRange(1, 5), click.IntRange(1, 9)),
        (lambda kind: command("--n", type=kind), click.Choice("ab"), click.Choice("abc")),
        (lambda field: route(a=field), (int, ...), (int | None, ...)),
        (lambda field: route(a=field), (str, Field(max_length=5)), (str, Field(max_length=9))),
        (lambda more: route(a=(int, ...), **more), {}, {"b": (int, 0)}),
        (lambda inner: keys(rows=[inner]), {"a": 1}, {"a": 1, "b": 2}),
    ],
)
def test_widening_passes_and_its_reverse_fails(make, narrow, wide):
    narrow, wide = surface.collected(make(narrow)), surface.collected(make(wide))
    assert surface.breaks(narrow, wide) == []
    assert surface.breaks(wide, narrow)


@pytest.mark.parametrize("changed", ["a, b=1, *, c", "b, a=1", "a, b=2", "a, /, b=1"])
def test_a_new_demand_order_or_default_fails(changed):
    before, after = (surface.collected(function(each)) for each in ("a, b=1", changed))
    assert surface.breaks(before, after)
