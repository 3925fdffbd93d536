"""A casualty's record in the forms that hospitals and other systems take (docs/station.md)."""
