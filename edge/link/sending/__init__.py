"""A node's end of a link, from its outbox to a radio or the station."""
