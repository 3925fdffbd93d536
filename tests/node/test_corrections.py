"""Striking an entry out, and what sounds until a medic acknowledges it."""

from dataclasses import replace

import pytest

from edge.analysis.findings import Findings
from edge.errors import EdgeError
from edge.link.budget import Budget
from edge.link.formats.reply import Message, MessageKind
from edge.link.profiles import PROFILES
from edge.status import Alarm, Quality
from edge_tools.simulated_link import STEADY, Network

RACING = replace(STEADY, heart_rate=130)
VF = Findings(time_s=0, quality=Quality.GOOD, alarms=(Alarm.VF,))


class One(Network):
    def __init__(self):
        super().__init__(Budget(1, PROFILES["hf"]), course=lambda _: (self.findings, None))
        self.after(15, STEADY)

    @property
    def member(self):
        return self.nodes[0].roster.find("A-001")

    def after(self, seconds, findings=None):
        self.findings = findings or self.findings
        self.run(seconds)
        return next((status.priority for status in self.nodes[0].statuses), None)

    def enter(self, kind, **fields):
        return self.nodes[0].roster.enter(self.now, self.member, kind, fields).number

    def restart(self):
        self.nodes[0].restart(self.now)


@pytest.mark.parametrize("restart", [False, True])
def test_the_earlier_word_returns_and_the_far_end_keeps_both(restart):
    one = One()
    one.enter("assessment", catastrophic_bleeding=False, walks=True)
    wrong = one.enter("assessment", responds=False)
    assert one.after(2) == "P1"
    if restart:
        one.restart()
    one.enter("correction", event=wrong)
    assert one.after(60) == "P3"
    assert {wrong, wrong + 2} <= {entry.number for _, entry in one.events}
    with pytest.raises(EdgeError, match="no entry"):
        one.enter("correction", event=wrong)


def test_a_look_at_the_wrong_casualty_gives_the_arrest_back():
    one = One()
    one.after(5, VF)
    assert one.after(200, STEADY) == "P1"
    wrong = one.enter("cuff", systolic=120)
    assert one.after(2) == "P2"
    one.restart()
    one.enter("correction", event=wrong)
    assert one.after(2) == "P1"


def test_vitals_count_again_only_when_the_word_that_outranked_them_goes():
    one = One()
    one.after(5, RACING)
    ruling, other = one.enter("assessment", priority="P3"), one.enter("cuff", systolic=120)
    one.enter("correction", event=other)
    assert one.after(2) == "P3"
    one.enter("correction", event=ruling)
    assert one.after(2) == "P1"


def test_one_who_has_not_left_after_all_comes_back_with_their_record():
    one = One()
    one.enter("assessment", priority="P1")
    left = one.enter("left")
    one.restart()
    assert one.after(2) is None
    with pytest.raises(EdgeError, match="has left"):
        one.enter("cuff", systolic=120)
    one.enter("correction", event=left)
    one.restart()
    assert one.after(2) == "P1"


def test_an_alarm_sounds_after_it_ends_and_after_a_restart_until_acknowledged():
    one = One()
    one.enter("assessment", priority="P1")
    one.after(2)
    assert one.member.sounding == [], "the medic knows of their own P1"
    one.after(2, VF)
    one.after(15, Findings(time_s=0, quality=Quality.NO_SIGNAL))
    one.member.casualty.sensor = "port"
    one.after(2, STEADY)
    one.after(15, Findings(time_s=0, quality=Quality.LEAD_OFF))
    one.nodes[0].roster.acknowledge(one.now, one.member, ["signal lost"])
    one.restart()
    assert one.member.sounding == ["vf"]


def test_the_node_learns_its_destination_by_radio():
    one = One()
    one.receiver.post(1, Message(1, MessageKind.DESTINATION, 1, "Скопје".encode()))
    one.after(90)
    one.restart()
    assert one.member.chart.value("destination") == "Скопје"
