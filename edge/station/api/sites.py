"""A node's site, and shutting a node out. The board lists them."""

from __future__ import annotations

from typing import Annotated, Self

from fastapi import APIRouter, Path
from pydantic import Field, model_validator

from edge.link.keys import MAX_NODE
from edge.station import audit
from edge.station.api.needs import Coordinator, Form, Here, Text
from edge.station.sites import change_node, lock_node

router = APIRouter(prefix="/api/nodes/{node}", tags=["nodes"])

Number = Annotated[int, Path(ge=1, le=MAX_NODE)]


class Site(Form):
    name: Annotated[Text, Field(max_length=60)] | None = None
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None

    @model_validator(mode="after")
    def _has_both_or_neither(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both the latitude and the longitude")
        return self


class Revocation(Form):
    revoked: bool


@router.put("/site")
def describe_site(viewer: Coordinator, node: Number, given: Site, station: Here) -> dict[str, str]:
    with station.database.writing() as connection:
        change_node(connection, lock_node(connection, station.incident, node), **given.model_dump())
        audit.note(connection, viewer, "described a site", f"node {node}", given)
    return {}


@router.put("/revoked")
def revoke(viewer: Coordinator, node: Number, given: Revocation, station: Here) -> dict[str, str]:
    """A revoked node is neither believed nor answered. What it sent before is kept."""
    with station.database.writing() as connection:
        change_node(
            connection, lock_node(connection, station.incident, node), revoked=given.revoked
        )
        audit.note(connection, viewer, "revoked" if given.revoked else "readmitted", f"node {node}")
    return {}
