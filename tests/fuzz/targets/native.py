"""The C under ASan and UBSan: harness.c takes inputs through a pipe."""

import atexit
import re
import resource
import struct
import subprocess
from functools import cache
from pathlib import Path

from edge.link.strip.grid import LAYOUT
from tests.fuzz.target import Target, scratch
from tests.fuzz.targets.strips import strips

SOURCES = Path(__file__).parents[1] / "native"
NATIVE = Path(__file__).parents[3] / "native"
FLAGS = ["-std=c99", "-ffp-contract=off", "-Werror", "-Wall", "-Wextra", "-Wconversion", "-g1"]
FLAGS += ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
DECODE, DECODE_WHOLE, ENCODE, ENCODE_WHOLE, STREAMS, WINDOWS = (bytes([n]) for n in range(6))
LEVEL, BEATS, NOISE, RAMP, ZIGZAG = range(5)


def sources():
    """Only those that the harness reaches, since compiling is the seeded run's largest cost."""
    files = sorted(SOURCES.iterdir())
    for file in files:  # which grows
        for stem in re.findall(r'#include "(\w+)\.h"', file.read_text()):
            files += [path for path in sorted(NATIVE.glob(f"{stem}*.[ch]")) if path not in files]
    return [file for file in files if file.suffix == ".c"]


@cache
def program():
    path = scratch("native") / "fuzz"
    subprocess.run(["cc", *FLAGS, f"-I{NATIVE}", *sources(), "-lm", "-o", path], check=True)
    return path


@cache
def driver():
    def unlimited():  # ASan reserves terabytes.
        resource.setrlimit(resource.RLIMIT_AS, (resource.getrlimit(resource.RLIMIT_AS)[1],) * 2)

    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    process = subprocess.Popen([program()], preexec_fn=unlimited, **pipes)
    atexit.register(process.communicate)
    return process


def check(data, _):
    process = driver()
    process.stdin.write(struct.pack("=I", len(data)) + data)
    process.stdin.flush()
    if answer := process.stdout.read(1):
        return answer == b"\1"
    driver.cache_clear()
    raise AssertionError(f"status {process.wait()}: {process.stderr.read().decode()}")


def coded(_):
    lossy = [DECODE + strip[1:] for strip in strips(None) if strip[0] & 15 == 0]
    whole = [DECODE_WHOLE + s[1 + LAYOUT.size :] for s in strips(None) if s[0] & 15 == 1]
    return lossy + whole


def signals(*modes, setting):
    """A mode, a setting of three bytes, and stretches as harness.c describes them."""
    scripts = [
        [(BEATS, 90, 700, 1.0)],
        [(BEATS, 40, 300, -2.0), (LEVEL, 0, 30, float("nan")), (BEATS, 110, 400, 0.3)],
        [(NOISE, 0, 200, 0.5), (RAMP, 0, 50, 9.0), (ZIGZAG, 1, 60, 1.0), (BEATS, 75, 800, 500.0)],
    ]
    return lambda _: [
        mode + setting + b"".join(struct.pack("<BBHf", *each) for each in script)
        for mode in modes
        for script in scripts
    ]


HOSTILE = [
    struct.pack("<BBHf", shape, 30, length, value)
    for shape in range(5)
    for length in (1, 200)
    for value in (float("nan"), float("-inf"), 3e38, 1e32, 9e11, -9e11, 1e-19, 1e-38, 1e-45)
]
TARGETS = [
    Target("c-strip-decoder", check, coded, 50),
    Target(
        "c-strip-encoder", check, signals(ENCODE, ENCODE_WHOLE, setting=b"\0\20\0"), 15, HOSTILE
    ),
    Target("c-kernels", check, signals(STREAMS, WINDOWS, setting=b"\7\3\1"), 30, HOSTILE),
]
