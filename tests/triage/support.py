"""A casualty whose seconds and assessments a test dictates."""

from edge.analysis.findings import Findings
from edge.status import Quality
from edge.triage import Assessment, Casualty

NORMAL = {"quality": Quality.GOOD, "heart_rate": 80, "resp_rate": 16, "spo2": 98}
UNREAD = {"heart_rate": None, "resp_rate": None, "spo2": None}
LOST = {**UNREAD, "quality": Quality.NO_SIGNAL}


class Patient:
    def __init__(self, protocol="sieve", age=None):
        self.casualty = Casualty("A-001", protocol=protocol, age=age)
        self.now = 0
        self._latest = {}

    def shows(self, seconds=1, **changes):
        """The last status of so many seconds that differ from NORMAL in this way."""
        self._latest = changes
        for _ in range(seconds):
            self.now += 1
            status = self.casualty.update(Findings(time_s=self.now, **NORMAL | changes))
        return status

    def assessed(self, **answers):
        """The status a second later, with the same signals as before."""
        self.casualty.assess(Assessment(**answers))
        return self.shows(**self._latest)


def told(status):
    return "; ".join(status.reasons)
