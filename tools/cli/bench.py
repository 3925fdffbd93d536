"""edge-tools bench"""

from .tables import table_command

command = table_command(
    "edge_tools.benchmarks",
    {
        "detector": "detect_beats beside its peers, and each kernel path",
        "arm": "instructions of each kernel on 64-bit and 32-bit ARM, under QEMU",
        "stages": "each stage beside a peer, and beside reading its input",
        "analyze": "a whole recording, beside NeuroKit2",
        "live": "processor and memory of a node with 10 and with 100 patients",
        "start": "from the command to the first sample",
        "day": "time and memory of a report on 1 and on 24 hours",
        "page": "from an alarm to the medic's screen, in Chromium, and the node's memory",
        "station": "one station under 100 nodes and 1,000 casualties",
    },
    "Measure speed and memory on this machine, with recordings or simulated patients.",
)
