"""From a serial port's bytes to samples: one parser a wire format, and the port's supervisor."""

from edge.sensors.drivers import KINDS, parser_for
from edge.sensors.parser import Counters, Parser
from edge.sensors.port import Reading, SensorPort

__all__ = ["KINDS", "Counters", "Parser", "Reading", "SensorPort", "parser_for"]
