"""The nodes of one incident, and the messages that wait for them."""

from __future__ import annotations

import secrets
from typing import Any

import sqlalchemy as sa

from edge.errors import EdgeError
from edge.link.formats.reply import Message, MessageKind
from edge.link.receiving.store import MAX_MESSAGES
from edge.station.database import insert_new
from edge.station.schema import NO_JOURNAL, messages, nodes

Row = sa.Row[*tuple[Any, ...]]

_NEW_NODE = {"journal": NO_JOURNAL, "counter": -1, "status_counter": -1, "revoked": False}
_NODE = nodes.select().where(
    nodes.c.incident == sa.bindparam("incident"), nodes.c.number == sa.bindparam("number")
)
_LOCKED_NODE = _NODE.with_for_update(key_share=True)
_CHANGE_NODE = nodes.update().where(nodes.c.id == sa.bindparam("node"))
_WAITING = (
    sa.select(*messages.c["identity", "kind", "casualty", "payload"])
    .where(messages.c.node_id == sa.bindparam("node"), messages.c.done.is_(None))
    .order_by(messages.c.id)
)


def find_node(connection: sa.Connection, incident: str, number: int) -> Row | None:
    return connection.execute(_NODE, {"incident": incident, "number": number}).first()


def lock_node(connection: sa.Connection, incident: str, number: int) -> Row:
    """Whoever holds a node's row may write what it has sent, so two stations never both do."""
    key = {"incident": incident, "number": number}
    if node := connection.execute(_LOCKED_NODE, key).first():
        return node
    connection.execute(insert_new(connection, nodes), key | _NEW_NODE)
    return connection.execute(_LOCKED_NODE, key).one()


def change_node(connection: sa.Connection, node: Row, **values: object) -> None:
    connection.execute(_CHANGE_NODE, {"node": node.id, **values})


def waiting_messages(connection: sa.Connection, node_id: int) -> list[Message]:
    return [Message(*row) for row in connection.execute(_WAITING, {"node": node_id})]


def post_message(connection: sa.Connection, node_id: int, message: Message) -> None:
    if len(waiting_messages(connection, node_id)) >= MAX_MESSAGES:
        raise EdgeError(f"{MAX_MESSAGES} messages are waiting for that node. Is it being heard?")
    identity, kind, casualty, payload = message
    values = {"identity": identity, "kind": kind, "casualty": casualty, "payload": payload}
    connection.execute(messages.insert(), {"node_id": node_id, **values})


def tell_node(connection: sa.Connection, casualty: Row, kind: MessageKind, payload: bytes) -> None:
    """It takes the place of any like it that still waits."""
    give_up_messages(connection, casualty.node_id, casualty=casualty.number, kind=int(kind))
    message = Message(secrets.randbits(32), int(kind), casualty.number, payload)
    post_message(connection, casualty.node_id, message)


def give_up_messages(connection: sa.Connection, node_id: int, **matching: int) -> None:
    waiting = messages.update().filter_by(node_id=node_id, done=None, **matching)
    connection.execute(waiting.values(done=False))
