"""Each target's programs, compiled once for all tests and all workers."""

import ast
import fcntl
import re
import subprocess
from pathlib import Path

import pytest

HERE = Path(__file__).parent
NATIVE = HERE.parents[1] / "native"
SHIPPED = ast.literal_eval(re.search(r"FLAGS = (.*)", (NATIVE / "extension.py").read_text())[1])
STRICT = ["-Werror", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow", "-Wvla"]
SANITIZED = ["-O0", "-g1", "-fsanitize=address,undefined,float-cast-overflow"]
TARGETS = {  # compiler, emulator, further flags
    "shipped": ("cc", None, []),
    "sanitized": ("cc", None, [*SANITIZED, "-fno-sanitize-recover=all"]),
    "aarch64": ("aarch64-linux-gnu-gcc", "qemu-aarch64", ["-static"]),
    "armhf": ("arm-linux-gnueabihf-gcc", "qemu-arm", ["-static"]),
}
PROGRAMS = {"selftest": sorted(HERE.glob("selftest/*.c")), "detect": [HERE / "detect.c"]}


@pytest.fixture(scope="session")
def run_on(tmp_path_factory, program, request):
    """run_on("armhf", "detect", data) is what that program prints there."""
    shared = tmp_path_factory.getbasetemp()
    if hasattr(request.config, "workerinput"):
        shared = shared.parent

    def run(target, name, data=b""):
        compiler, emulator, flags = TARGETS[target]
        runner = [program(emulator)] if emulator else []
        folder = shared / f"native-{target}"
        folder.mkdir(exist_ok=True)
        with (folder / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (folder / name).exists():
                build([program(compiler), *SHIPPED, *STRICT, *flags, f"-I{NATIVE}"], folder)
        result = subprocess.run(
            [*runner, folder / name], input=data, capture_output=True, timeout=100
        )
        assert result.returncode == 0, result.stderr.decode()
        return result.stdout.decode()

    return run


def build(compiler, folder):
    subprocess.run([*compiler, "-c", *NATIVE.glob("*.c")], cwd=folder, check=True)
    for name, sources in PROGRAMS.items():
        link = [*sources, *folder.glob("*.o"), "-lm", "-o", folder / name]
        subprocess.run([*compiler, "-O0", *link], check=True)  # the checks need no optimising
