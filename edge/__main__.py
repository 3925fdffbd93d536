"""`python -m edge` is `edge-triage`."""

from edge.cli.main import main

main(prog_name="edge-triage")
