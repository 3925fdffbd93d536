from edge.node.last_hour import LastHour
from edge.status import Status


def test_the_last_hour_is_kept_and_zero_is_not_unknown():
    trend = LastHour()
    for time_s in range(1, 4001):
        trend.add(time_s, Status(casualty="A-001", heart_rate=300, resp_rate=0))
    assert list(trend) == [(time_s, 300, 0, None) for time_s in range(405, 4001, 5)]
    assert list(reversed(trend)) == list(trend)[::-1]
