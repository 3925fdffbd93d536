"""What must hold whatever the sensors and the medics say, in whatever order."""

import json

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from edge.status import Alarm, Priority, Quality
from edge.triage import INPUTS, LOOK, PROTOCOLS
from edge.triage.inputs import YesNo
from tests.triage.support import UNREAD, Patient

ARRESTS = {Alarm.ASYSTOLE, Alarm.VF, Alarm.VT}
FINAL = (Priority.DEAD, Priority.EXPECTANT)
AGES = [None, 1, 6, "child", 14, 40]

changes = st.one_of(
    st.just({}),
    st.fixed_dictionaries(
        {},
        optional={
            "heart_rate": st.sampled_from([None, 30, 105, 119, 120, 170]),
            "resp_rate": st.sampled_from([None, 6, 11, 26, 30, 50]),
            "spo2": st.sampled_from([None, 80, 90]),
        },
    ),
    st.sampled_from(
        [
            {"resp_rate": None, "breathing_doubt": "breathing seems fast"},
            {"resp_rate": 0, "alarms": (Alarm.APNOEA,)},
            *({"heart_rate": None, "alarms": (alarm,)} for alarm in sorted(ARRESTS)),
        ]
    ),
)
ANSWERS = {name: (True, False) for name, kind in INPUTS.items() if isinstance(kind, YesNo)} | {
    "priority": list(Priority),
    "age": AGES[1:],
    "heart_rate": (0, 80, 140),
    "resp_rate": (0, 16, 36),
    "systolic": (0, 70, 120),
    "gcs": (3, 7, 15),
    "avpu": "AVU",
}
answers = st.sampled_from([(name, value) for name, values in ANSWERS.items() for value in values])


class AnyCourse(RuleBasedStateMachine):
    @initialize(protocol=st.sampled_from(PROTOCOLS), age=st.sampled_from(AGES))
    def arrive(self, protocol, age):
        self.patient = Patient(protocol, age)
        self.status = self.patient.shows()
        self.said = set()
        self.arrest_unseen = False
        self.p1_until = 0

    @rule(change=changes, seconds=st.sampled_from([1, 20, 125]))
    def signal(self, change, seconds):
        for _ in range(seconds):
            self.second(change)

    @rule(quality=st.sampled_from(list(Quality)[1:]), seconds=st.sampled_from([1, 15, 310]))
    def lose_signal(self, quality, seconds):
        for _ in range(seconds):
            before = self.status.priority
            self.second({"quality": quality, **UNREAD})
            assert self.status.priority.rank <= before.rank

    @rule(found=st.lists(answers, min_size=1, max_size=4).map(dict))
    def assess(self, found):
        self.said |= found.items()
        present = not ARRESTS.isdisjoint(self.status.alarms)
        self.arrest_unseen = present or (self.arrest_unseen and set(found) == {"age"})
        self.p1_until = 0
        self.status = self.patient.assessed(**found)
        self.check()
        chosen = found.get("priority", Priority.UNKNOWN)
        if chosen in FINAL or not (present or chosen is Priority.UNKNOWN):
            assert self.status.priority is chosen

    def second(self, change):
        before = self.status.priority
        self.status = self.patient.shows(**change)
        self.arrest_unseen |= not ARRESTS.isdisjoint(self.status.alarms)
        if self.status.priority is Priority.P1 and before is not Priority.P1:
            self.p1_until = self.patient.now + 120
        if before in FINAL or self.status.priority in FINAL:
            assert self.status.priority is before
        assert self.patient.now > self.p1_until or self.status.priority is Priority.P1
        self.check()

    def check(self):
        status = self.status
        assert set(status.reasons) - {"adult assumed"}
        assert set(status.asks) <= {*INPUTS, LOOK}
        assert not (status.provisional and status.priority is Priority.UNKNOWN)
        if self.arrest_unseen:
            assert status.priority in (Priority.P1, *FINAL)
        if status.priority is Priority.DEAD:
            checks = ("breathes_after_airway", False), ("priority", "dead")
            assert self.said & {*checks, *(("breathes_after_rescue_breaths", a) for a in (0, 1))}
        if status.priority is Priority.P3:
            assert self.said & {("walks", True), ("minor_injuries_only", True), ("priority", "P3")}
        if status.priority is Priority.P2 and not self.said:
            assert status.heart_rate is not None
            assert status.resp_rate is not None or status.provisional

    def teardown(self):
        if hasattr(self, "status"):
            json.dumps(self.status.as_json(), allow_nan=False)


TestAnyCourse = AnyCourse.TestCase
TestAnyCourse.settings = settings(max_examples=60, stateful_step_count=25)
