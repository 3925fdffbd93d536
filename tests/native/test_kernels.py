"""The C alone: warnings as errors, under sanitizers, and on ARM."""

import subprocess
from pathlib import Path

NATIVE = Path(__file__).parents[2] / "native"
STRICT = ["-std=c99", "-ffp-contract=off", "-Werror", "-Wall", "-Wextra", "-Wpedantic"]
STRICT += ["-Wconversion", "-Wshadow", "-Wvla"]
TRUE_BEATS = list(range(50, 125 * 119, 101))  # as selftest.c makes them, less the undecided last


def selftest(folder, compiler, flags, runner=()):
    program = folder / "selftest"
    sources = [Path(__file__).with_name("selftest.c"), *NATIVE.glob("*.c")]
    subprocess.run(
        [compiler, *STRICT, *flags, f"-I{NATIVE}", *sources, "-lm", "-o", program], check=True
    )
    result = subprocess.run([*runner, program], capture_output=True, text=True, timeout=100)
    assert result.returncode == 0, result.stderr
    path, *beats = result.stdout.split()
    assert [int(beat) for beat in beats] == TRUE_BEATS
    return path


def test_optimised_as_shipped(tmp_path, program):
    selftest(tmp_path, program("cc"), ["-O3"])


def test_under_address_and_undefined_behaviour_sanitizers(tmp_path, program):
    flags = [
        "-O1",
        "-g",
        "-fsanitize=address,undefined,float-cast-overflow",
        "-fno-sanitize-recover=all",
    ]
    selftest(tmp_path, program("cc"), flags)


def test_neon_equals_scalar_on_arm(tmp_path, program):
    compiler, qemu = program("aarch64-linux-gnu-gcc"), program("qemu-aarch64")
    assert selftest(tmp_path, compiler, ["-O3", "-static", "-march=armv8-a"], [qemu]) == "NEON"
