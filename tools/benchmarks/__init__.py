"""Speed and memory, one module a subject."""
