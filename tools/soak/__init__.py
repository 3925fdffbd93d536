"""Days on a turned clock, and minutes on the real one, to find what only time shows."""
