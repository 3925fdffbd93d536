"""Fetch the public recordings from PhysioNet, and lay them out for the loaders (docs/data.md)."""
