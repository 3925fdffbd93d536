"""Fetch PhysioNet's recordings, and lay them out for the loaders (docs/reference/data.md)."""
