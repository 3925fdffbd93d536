"""The `edge-triage` commands, one module each."""
