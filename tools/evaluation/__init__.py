"""Accuracy on public recordings, one module a subject."""
