"""The far end with a database: board, rights and hand-over (docs/station.md)."""
