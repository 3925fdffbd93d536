"""Connections to modems, and a simulated channel to stand in for them."""
