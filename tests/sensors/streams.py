"""Feeding parsers and polling ports."""

import time
from itertools import pairwise

import numpy as np

from edge.samples import CHANNELS
from edge.sensors import parser_for
from edge.sensors.parser import join


def parse(kind, data, cuts=()):
    """The samples and the parser after `data` has been fed in pieces."""
    parser = parser_for(kind)
    edges = [0, *sorted(cuts), len(data)]
    return join([parser.feed(data[a:b]) for a, b in pairwise(edges)]), parser


def decode(kind, data, cuts=()):
    """Like `parse`, but as the device sent it: at its own rate, and with any spikes."""
    parser = parser_for(kind)
    edges = [0, *sorted(cuts), len(data)]
    return join([parser.decode(data[a:b]) for a, b in pairwise(edges)]), parser


def assert_same(one, other):
    assert one.count == other.count
    for name in CHANNELS:
        np.testing.assert_array_equal(getattr(one, name), getattr(other, name), name)


def assert_cuts_do_not_matter(kind, data, cuts):
    whole, parser = parse(kind, data)
    for pieces in (cuts, range(len(data))):
        samples, other = parse(kind, data, pieces)
        assert_same(samples, whole)
        assert other.counters == parser.counters


def eventually(condition, timeout=30):
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
