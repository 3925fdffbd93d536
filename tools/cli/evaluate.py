"""edge-tools evaluate"""

from .tables import table_command

command = table_command(
    "edge_tools.evaluation",
    {
        "qrs": "beat detection, beside sleepecg, XQRS and NeuroKit2",
        "beat-classes": "the beat classifier, and whether the back ends agree",
        "vitals": "breathing rate and priority, beside NeuroKit2 and the published method",
        "published": "Simjanoska's heart and breathing rates on chdb, beside ours",
    },
    "Measure accuracy on the public recordings in EDGE_TRIAGE_DATA.",
)
