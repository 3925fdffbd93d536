"""The `edge-tools` commands, one module each."""
