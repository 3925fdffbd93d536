"""ECG strips in a given number of bytes (docs/reference/strips.md)."""

from edge.link.strip.codec import (
    LONGEST_S,
    StripError,
    decode_strip,
    encode_strip,
    smallest_budget,
)

__all__ = ["LONGEST_S", "StripError", "decode_strip", "encode_strip", "smallest_budget"]
