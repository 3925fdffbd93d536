"""What a node keeps on disk: events, vitals and raw signals (docs/reference/journal.md)."""
