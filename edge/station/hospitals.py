"""Hospitals, the places that they have left, and where a casualty had best go."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import sqlalchemy as sa

from edge.station.board import Line
from edge.station.schema import hospitals

# Who is not known to be less urgent takes a P1's place.
_PLACE_OF = {"P1": "P1", "unknown": "P1", "P2": "P2", "P3": "P3"}


def list_hospitals(connection: sa.Connection, casualties: Iterable[Line]) -> list[dict[str, Any]]:
    taken = Counter((each["hospital_id"], _PLACE_OF.get(each["priority"])) for each in casualties)
    return [
        {
            **{name: value for name, value in row._asdict().items() if name != "fhir_token"},
            "free": {kind: count - taken[row.id, kind] for kind, count in row.places.items()},
        }
        for row in connection.execute(hospitals.select().order_by(hospitals.c.name))
    ]


def suggest(
    casualty: Line, needs: set[str], choices: Sequence[dict[str, Any]]
) -> list[dict[str, Any]]:
    """Those with a free place, the best first. Only a person decides."""
    if (place := _PLACE_OF.get(casualty["priority"])) is None:
        return []
    needs = needs | {"trauma"} if place == "P1" else needs

    def cost(hospital: dict[str, Any]) -> tuple[int, ...]:
        has = set(hospital["specialities"])
        # The lightly injured leave the trauma centres to others.
        return len(needs - has), place == "P3" and "trauma" in has, hospital["minutes_away"]

    def reasons(hospital: dict[str, Any]) -> list[str]:
        has = set(hospital["specialities"])
        return [
            f"{hospital['free'][place]} free for {place}",
            f"{hospital['minutes_away']} min away",
            *(f"{'has' if need in has else 'lacks'} {need}" for need in sorted(needs)),
        ]

    with_room = [h for h in choices if h["free"][place] > 0 or h["id"] == casualty["hospital_id"]]
    return [
        {"id": h["id"], "name": h["name"], "reasons": reasons(h)}
        for h in sorted(with_room, key=cost)
    ]
