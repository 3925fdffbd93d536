"""The database as the store behind the station's radios."""

from __future__ import annotations

from edge.link.formats.events import Entry
from edge.link.formats.reply import Message
from edge.link.keys import MAX_NODE, IncidentKey
from edge.link.receiving.store import Load
from edge.station import clock
from edge.station.database import Database
from edge.station.intake import Intake
from edge.station.sites import Row, find_node, lock_node, post_message, waiting_messages


class RadioStore:
    def __init__(self, database: Database, key: IncidentKey) -> None:
        self._database, self._incident = database, key.fingerprint
        self._numbers = {key.for_node(n).fingerprint: n for n in range(1, MAX_NODE + 1)}

    def newest(self, sender: str) -> int:
        node = self._node(sender)
        return int(node.counter) if node else -1

    def is_revoked(self, sender: str) -> bool:
        node = self._node(sender)
        return bool(node and node.revoked)

    def commit(self, sender: str, load: Load) -> list[Entry]:
        with self._database.writing() as connection:
            node = lock_node(connection, self._incident, load.node)
            journal = load.entries[0].journal if load.entries else None
            return Intake(connection, node, clock.now(connection), journal).take(load, "radio")

    def post(self, sender: str, message: Message) -> None:
        with self._database.writing() as connection:
            node = lock_node(connection, self._incident, self._numbers[sender])
            post_message(connection, node.id, message)

    def messages(self, sender: str) -> list[Message]:
        with self._database.reading() as connection:
            node = find_node(connection, self._incident, self._numbers[sender])
            return waiting_messages(connection, node.id) if node else []

    def _node(self, sender: str) -> Row | None:
        with self._database.reading() as connection:
            return find_node(connection, self._incident, self._numbers[sender])
