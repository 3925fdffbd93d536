"""From a serial port's bytes to samples: one parser a wire format, and the port's supervisor."""

from edge.sensors.drivers import KINDS, parser_for
from edge.sensors.parser import Counters, Parser
from edge.sensors.port import Reading, SensorPort
from edge.sensors.recognition import Recogniser

__all__ = ["KINDS", "Counters", "Parser", "Reading", "Recogniser", "SensorPort", "parser_for"]
