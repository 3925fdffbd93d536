"""The steps in which vital signs travel. They are part of the format, and never change.

A step begins at every threshold of the triage protocols in common use, so a value and the number
shown for it always fall on the same side of each.
"""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass


@dataclass(frozen=True)
class Scale:
    """Code 0 is "unknown"; code k covers the values from starts[k - 1] up to the next start."""

    name: str
    starts: tuple[int, ...]
    usual: range  # a value outside it is worth naming as a reason
    shows_lowest: bool = False

    @property
    def codes(self) -> int:
        return len(self.starts) + 1

    def code(self, value: int | None) -> int:
        return 0 if value is None else bisect_right(self.starts, max(value, 0))

    def value(self, code: int) -> int | None:
        """The middle of the step; of two middles, the one further from the usual."""
        if code == 0:
            return None
        low = self.starts[code - 1]
        if self.shows_lowest or code == len(self.starts):
            return low
        high = self.starts[code] - 1
        return (low + high + (low > self.usual.start)) // 2

    def remark(self, code: int) -> str | None:
        """All that the code proves, if that is out of the usual."""
        if code == 0 or self.value(code) in self.usual:
            return None
        low = self.starts[code - 1]
        if code == len(self.starts):
            return f"{self.name} {low} or more"
        high = self.starts[code] - 1
        return f"{self.name} {low}" if low == high else f"{self.name} {low} to {high}"


HEART_RATE = Scale(
    "heart rate",
    (0, 1, *range(5, 41, 5), *range(41, 97, 5), 100, 103, 106, 111, 116, 120, *range(121, 302, 5)),
    usual=range(40, 120),
)
RESP_RATE = Scale(
    "breathing",
    (0, 1, 3, 6, 9, 10, 11, 12, 15, 18, 21, 24, 25, 28, 30, *range(31, 65, 3)),
    usual=range(11, 30),
)
SPO2 = Scale(
    "SpO2",
    (0, 30, 50, 60, 65, 70, 75, 80, 82, 84, 86, 88, 90, 92, 93, 94, 95, 96, 97, 99),
    usual=range(90, 101),
    shows_lowest=True,
)
