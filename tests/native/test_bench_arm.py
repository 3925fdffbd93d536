"""`edge-tools bench arm` is too slow to run here, but must not fall behind the headers."""

import re
import subprocess

import pytest

from edge.errors import EdgeError
from edge_tools.benchmarks import arm


def test_its_work_follows_the_headers_and_the_table(program):
    source = arm._HERE / "arm_work.c"
    flags = ["-std=c99", "-fsyntax-only", "-Wall", "-Werror", f"-I{arm._NATIVE}"]
    subprocess.run([program("cc"), *flags, source], check=True)
    assert re.findall(r'\{"(\w+)"', source.read_text()) == list(arm._KERNELS)


def test_it_names_what_is_missing(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(EdgeError, match=r"qemu-arm.*apt install"):
        arm.tables()
    monkeypatch.setattr(arm, "_NATIVE", tmp_path)
    with pytest.raises(EdgeError, match="C sources"):
        arm.tables()
