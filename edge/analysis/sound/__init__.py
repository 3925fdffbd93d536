"""Whether a recording of heart sounds is normal (docs/heart-sounds.md)."""
