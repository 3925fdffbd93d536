"""What programs may rely on, as entries with traits, and which changes would break them.

An entry's name is that of its owner, " > ", and its own. Of its traits, `required` may only go,
`takes` and `choices` may only grow, limits may only widen, and any other must stay as it is.
"""

import json
import tomllib
from pathlib import Path

from tests.compatibility.surface import commands, python, routes

SNAPSHOT = Path(__file__).parents[1] / "surface.toml"

_HEADING = """\
# The public surface. `python -m tests.compatibility.add` adds to it.
# Removing or narrowing a line by hand breaks programs that were written against a release.
"""
_SETS = ("takes", "choices")
_FLOORS = ("least", "above", "shortest")
_CEILINGS = ("most", "below", "longest")
_RESTRICTIONS = (*_SETS, *_FLOORS, *_CEILINGS, "required", "pattern")


def today():
    return collected((*python.entries(), *commands.entries(), *routes.entries()))


def collected(entries):
    return {name: _stated(traits) for name, traits in entries}


def promised():
    return tomllib.loads(SNAPSHOT.read_text(encoding="utf-8"))


def promise(entries):
    lines = [_HEADING]
    for name, traits in entries.items():
        pairs = ", ".join(f"{trait} = {json.dumps(value)}" for trait, value in traits.items())
        lines.append(f"{json.dumps(name)} = {{{pairs}}}\n")
    SNAPSHOT.write_text("".join(lines), encoding="utf-8")


def breaks(old, new):
    found = [f"{name} is gone" for name in old if name not in new]
    for name, traits in new.items():
        if name in old:
            found += [
                f"{name}: {trait} was {old[name].get(trait)}, and is {traits.get(trait)}"
                for trait in sorted({*old[name], *traits})
                if _narrows(trait, old[name].get(trait), traits.get(trait))
            ]
        elif traits.get("required") and name.rpartition(" > ")[0] in old:
            found.append(f"{name} is new, and required")
    return found


def _narrows(trait, old, new):
    if old is None or new is None:
        return (old is None) == (trait in _RESTRICTIONS)
    if trait in _SETS:
        return not set(old) <= set(new)
    if trait in _FLOORS:
        return new > old
    return new < old if trait in _CEILINGS else new != old


def _stated(traits):
    stated = {name: value for name, value in traits.items() if value is not None}
    return json.loads(json.dumps({n: value for n, value in stated.items() if value is not False}))
