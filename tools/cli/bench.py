"""edge-tools bench"""

from .tables import table_command

command = table_command(
    "edge_tools.benchmarks",
    {
        "detector": "detect_beats beside its peers, and each kernel path",
        "live": "processor and memory of a node with ten patients",
    },
    "Measure speed and memory on this machine, with simulated patients.",
)
