"""A casualty's age, which at an incident is often only a guess at a band."""

from __future__ import annotations

from dataclasses import dataclass

from edge.errors import EdgeError

OLDEST = 120
AGE_BANDS = {"infant": (0, 2), "child": (3, 11), "adolescent": (12, 15), "adult": (16, OLDEST)}


@dataclass(frozen=True)
class Age:
    """In completed years, from `youngest` to `oldest`."""

    youngest: int
    oldest: int

    @classmethod
    def parse(cls, age: Age | float | str) -> Age:
        """From years, or the name of a band."""
        if isinstance(age, Age):
            return age
        text = str(age).strip().lower()
        if text in AGE_BANDS:
            return cls(*AGE_BANDS[text])
        try:
            if 0 <= (years := float(text)) <= OLDEST:
                return cls(int(years), int(years))
        except ValueError:
            pass
        raise EdgeError(
            f"'{age}' is not an age. Give years from 0 to {OLDEST}, or {', '.join(AGE_BANDS)}."
        )

    def __str__(self) -> str:
        if self.youngest == self.oldest:
            return str(self.youngest)
        return f"{self.youngest}+" if self.oldest == OLDEST else f"{self.youngest}-{self.oldest}"


ADULT = Age.parse("adult")
