"""The bytes that travel: envelopes, statuses, events and replies. No I/O."""
