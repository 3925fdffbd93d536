"""The commands and the `hf-packet` profile against running Dire Wolves."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from edge.link.profiles import PROFILES
from tests.conftest import lacking
from tests.modems.ends import RATES

ROOT = Path(__file__).parents[2]


@pytest.fixture
def isolated(program):
    """A command's prefix: a network of its own, and processes that all end with it."""
    unshare = [program("unshare"), "--net", "--pid", "--fork", "--kill-child"]
    for prefix in (unshare, [*unshare, "--map-root-user"]):
        if subprocess.run([*prefix, "true"], capture_output=True).returncode == 0:
            return prefix
    return lacking("needs the right to make a network namespace")


def test_run_reaches_listen_at_300_baud(program, isolated, tmp_path):
    program("direwolf")
    program("ip")
    command = [*isolated, sys.executable, "-m", "tests.modems.direwolf", tmp_path]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=150)
    assert result.returncode == 0, result.stderr
    report, profile = json.loads(result.stdout), PROFILES["hf-packet"]
    assert report["intact"]
    assert report["airtime_s"] == pytest.approx(profile.airtime_s(profile.frame_bytes), abs=0.1)
    assert report["rates"] == pytest.approx(RATES, abs=5)
    assert not any(line.get("dropped") for line in report["lines"])
