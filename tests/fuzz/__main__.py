"""A long run of the fuzzer, or the replay of what it saved: `make fuzz ARGS=--help`."""

import secrets
import time
import traceback
import zlib
from fnmatch import fnmatch
from pathlib import Path

import click

from tests.fuzz.target import TooSlow
from tests.fuzz.targets import TARGETS, native


@click.command()
@click.argument("patterns", nargs=-1)
@click.option("--seconds", default=300.0, help="Shared evenly among the targets.")
@click.option("--seed", default=lambda: secrets.randbits(32), type=int, help="Fresh by default.")
@click.option("--out", default="build/fuzz", type=Path, help="Where failing inputs are saved.")
@click.option("--replay", type=click.Path(exists=True, path_type=Path), help="A saved input.")
def main(patterns, seconds, seed, out, replay):
    """Fuzz the targets whose names match PATTERNS, or all."""
    if replay:
        taken = TARGETS[replay.stem].attempt(replay.read_bytes())
        click.echo(f"No fault: it is {'taken' if taken else 'refused'}.")
        return
    names = [name for name in TARGETS if any(fnmatch(name, each) for each in patterns or ["*"])]
    if not names:
        raise click.UsageError(f"The targets are {', '.join(TARGETS)}.")
    native.FLAGS.append("-O2")  # A long run repays the compiler's time.
    click.echo(f"seed {seed}")
    faults = sum(fuzz(TARGETS[name], seed, seconds / len(names), out) for name in names)
    if faults:
        raise click.ClickException(f"{faults} fault(s). Replay one with --replay FILE.")


def fuzz(target, seed, seconds, out):
    """Returns the number of places at which it failed. The first input for each is saved."""
    places, tried, taken = set(), 0, 0
    assert target.seeds
    deadline = time.monotonic() + seconds
    for data in target.inputs(seed):
        tried += 1
        try:
            taken += target.attempt(data)
        except (Exception, TooSlow) as error:
            if (place := place_of(error)) not in places:
                places.add(place)
                click.echo(f"  {save(target, data, out)}: {place}: {str(error)[:200]!r}")
        if time.monotonic() > deadline:
            break
    click.echo(f"{target.name:20} {tried:9,} inputs {taken:9,} taken {len(places):3} faults")
    return len(places)


def place_of(error):
    frames = traceback.extract_tb(error.__traceback__)
    ours = [f for f in frames if "site-packages" not in f.filename and "/lib/" not in f.filename]
    if ours[-1].name == "_no_warnings":
        return str(error).partition(" ")[0]
    frame = ours[-2] if isinstance(error, TooSlow) else ours[-1]
    return f"{type(error).__name__} at {Path(frame.filename).name}:{frame.lineno}"


def save(target, data, out):
    path = out / f"{target.name}.{zlib.crc32(data):08x}"
    out.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return path


if __name__ == "__main__":
    main()
