"""Whether a recording of heart sounds is normal (docs/reference/heart.md)."""
