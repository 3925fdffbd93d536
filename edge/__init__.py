"""Triage of many casualties from cheap sensors. Not a certified medical device."""
