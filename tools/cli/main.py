"""The `edge-tools` command."""

from edge.cli.group import CommandGroup

main = CommandGroup(
    name="edge-tools",
    package="edge_tools.cli",
    names=["convert", "inspect", "data", "train", "evaluate", "bench", "soak"],
    help="Convert and inspect models; fetch data; train, evaluate and benchmark edge-triage.",
)
