"""The node on a real pseudo-terminal and socket, with a clock that the test sets."""

import itertools
import os
import time
import tty

import pytest

from edge.analysis.engine import Engine
from edge.link.budget import Budget
from edge.link.profiles import PROFILES
from edge.link.radio.transport import Link
from edge.link.sending.sender import Options
from edge.node.loop import Node, Settings
from edge.samples import SAMPLE_RATE
from firmware_bridge.encoders import ENCODERS, FRAME_SAMPLES
from firmware_bridge.simulator import Condition, SimulatedPatient
from tests.link.support import NODE, Tnc, statuses_in, until


@pytest.mark.parametrize(("heart_rate", "priority"), [(75, "unknown"), (140, "P1")])
def test_a_port_that_trickles_keeps_no_old_vitals_on_the_air(tmp_path, heart_rate, priority):
    near, far = os.openpty()
    tty.setraw(far)
    patient = SimulatedPatient([Condition(heart_rate=heart_rate)], 0)
    encoder = ENCODERS["bridge"](b"trickles")
    budget = Budget(1, PROFILES["wideband"])
    with (
        Tnc().listen() as tnc,
        Node(
            Settings(
                sensors=[f"bridge:{os.ttyname(far)}"],
                links=[Link(tnc.url, budget)],
                key=NODE,
                state_dir=tmp_path,
                radio=Options(stream=False),
            ),
            Engine("tflite", budget.history_samples),
            0.0,
        ) as node,
    ):
        uplink = node.uplink
        until(lambda: node.poll(0.0) and node.links()[0].connected and not node.is_busy)
        tnc.accept()
        clock = itertools.count(0.0, 1.0)

        def heard_after(seconds, samples_a_second):
            for now in itertools.islice(clock, seconds):
                os.write(near, encoder.encode(patient.read(samples_a_second)))
                time.sleep(0.01)  # for the pty to pass it on
                node.poll(now)

        heard_after(20, SAMPLE_RATE)
        before = uplink.frames_sent
        heard_after(10, FRAME_SAMPLES)
        heard = [statuses_in(tnc.receive())[0] for _ in range(uplink.frames_sent)]
    os.close(near)
    os.close(far)
    assert heard[before - 1].heart_rate == pytest.approx(heart_rate, abs=4)
    assert (heard[-1].heart_rate, heard[-1].priority) == (None, priority)
