"""The project as pip installs it, outside the checkout, beside this environment's packages."""

import json
import shlex
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

from edge.errors import MissingExtraError, import_extra
from tests.commands import run

ROOT = Path(__file__).parents[1]
SOURCES = ("edge", "firmware_bridge", "models", "native", "tests", "tools")
FILES = ("LICENSE", "MANIFEST.in", "README.md", "pyproject.toml", "setup.py", ".gitignore")
PIP = (sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check")
OFFLINE = ("--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir")
EXTRAS = ("onnxruntime", "wfdb", "scipy", "torch")


def call(*command, cwd):
    subprocess.run(list(map(str, command)), cwd=cwd, check=True, timeout=300)


def install(folder, requirement):
    """An environment with the project and this one's packages, less the extras."""
    call(sys.executable, "-m", "venv", "--without-pip", "env", cwd=folder)
    (site,) = folder.glob("env/lib/python*/site-packages")
    for package in Path(sysconfig.get_path("purelib")).iterdir():
        if not package.name.startswith(("edge", "__editable__", "__pycache__", *EXTRAS)):
            (site / package.name).symlink_to(package)
    call(
        folder / "env/bin/python",
        *PIP[1:],
        "install",
        "--no-compile",
        *OFFLINE,
        requirement,
        cwd=folder,
    )
    return str(folder / "env/bin/edge-triage")


@pytest.fixture
def source(tmp_path):
    """A copy of the working tree, so that building leaves nothing in the checkout."""
    folder = tmp_path / "source"
    for name in SOURCES:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("*.so", "*.pyc"))
    for name in FILES:
        shutil.copy(ROOT / name, folder)
    return folder


def check_installed(command, folder):
    demo = run(
        "demo", "--profile", "wideband", "--seconds", 4, "--jsonl", command=command, cwd=folder
    )
    lines = [json.loads(line) for line in demo.stdout.splitlines()]
    assert demo.returncode == 0
    assert len({line["casualty"] for line in lines if line["type"] == "status"}) == 10
    refusal = run("demo", "--backend", "onnx", "--seconds", 1, command=command, cwd=folder).stderr
    advice = shlex.split(refusal.partition("Install it with: ")[2])
    assert Path(advice[0]).parent == Path(command).parent
    assert advice[-1].startswith("edge-triage[onnx] @ ")
    call(*advice, *OFFLINE, "--dry-run", "--quiet", cwd=folder)


def test_from_a_wheel(source, tmp_path):
    call(*PIP, "wheel", *OFFLINE, source, cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    assert wheel.stat().st_size < 2e6
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    tops = {name.partition("/")[0] for name in names if ".dist-info/" not in name}
    assert tops == {"edge", "edge_tools", "firmware_bridge"}
    assert any(name.startswith("edge/dsp/_kernels") and name.endswith(".so") for name in names)
    data = [*source.glob("edge/triage/tables/*"), *source.glob("models/*/*")]
    wanted = {f"edge/{path.relative_to(source)}".replace("edge/edge/", "edge/") for path in data}
    assert wanted <= names
    shutil.rmtree(source)
    check_installed(install(tmp_path, wheel), tmp_path)


def test_from_a_git_url(source, tmp_path, program, monkeypatch):
    quick = tmp_path / "quick-cc"  # CFLAGS would come before the build's own -O3
    quick.write_text('#!/bin/sh\nexec cc "$@" -O0\n')
    quick.chmod(0o755)
    monkeypatch.setenv("CC", str(quick))
    git = (program("git"), "-c", "user.name=test", "-c", "user.email=test@example.org")
    for step in (["init", "-q"], ["add", "."], ["commit", "-q", "--no-gpg-sign", "-m", "All"]):
        call(*git, *step, cwd=source)
    check_installed(install(tmp_path, f"git+{source.as_uri()}"), tmp_path)


@pytest.mark.parametrize("moved", [False, True])
def test_the_advice_for_an_editable_install(tmp_path, monkeypatch, moved):
    checkout = tmp_path / "my checkout"
    if not moved:
        checkout.mkdir()
    record = tmp_path / "edge_triage-0.1.0.dist-info"
    record.mkdir()
    origin = {"url": checkout.as_uri(), "dir_info": {"editable": True}}
    (record / "direct_url.json").write_text(json.dumps(origin))
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(MissingExtraError) as refusal:
        import_extra("not_installed", "onnx")
    ending = "(in a clone of edge-triage)" if moved else f"--editable '{checkout}[onnx]'"
    assert str(refusal.value).endswith(ending)
