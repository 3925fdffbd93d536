"""The `edge-tools` command."""

from edge.cli.group import CommandGroup

main = CommandGroup(
    name="edge-tools",
    package="edge_tools.cli",
    names=["train", "evaluate", "bench"],
    help="Train, evaluate and benchmark edge-triage.",
)
