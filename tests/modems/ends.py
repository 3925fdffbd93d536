"""A node with simulated casualties and its far end, as the commands that a user would run."""

import shlex
from contextlib import contextmanager

from tests.commands import Live, run

RATES = dict.fromkeys(["A-001", "A-002", "A-003"], 130)


@contextmanager
def both_ends(folder, node_url, far_url, profile, *node_options):
    """Yields `listen`, once `run` has been started too."""
    assert run("keygen", folder / "key").returncode == 0
    shared = ["--key", folder / "key", "--duty", 0.9, "--profile", profile]
    with (
        Live("listen", "--link", far_url, "--state", folder / "far", *shared) as far_end,
        Live("emulate", "--patients", len(RATES), "--heart-rate", 130, "--speed", 8) as emulator,
    ):
        far_end.wait_for(lambda line: "Connected" in line.get("message", ""))
        ready = emulator.wait_for(lambda line: line["type"] == "ready")
        node = [*shlex.split(ready["command"])[1:], "--link", node_url, "--state", folder / "node"]
        with Live(*node, *shared, *node_options):
            yield far_end


def heart_rates(far_end):
    """Waits until the far end has heard one for every casualty."""
    heard = {}

    def all_heard(line):
        if line["type"] == "status" and line["heart_rate"]:
            heard[line["casualty"]] = line["heart_rate"]
        return len(heard) == len(RATES)

    far_end.wait_for(all_heard)
    return heard
