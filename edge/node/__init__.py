"""The field device: sensors in, statuses out to the screen and the radio."""

from edge.node.loop import Node, Report, ticks

__all__ = ["Node", "Report", "ticks"]
