"""QR codes for tags and hand-over sheets."""

from __future__ import annotations

import segno


def qr_image(text: str) -> str:
    """A data URI. A quarter of the code may be torn or bloodied."""
    return segno.make_qr(text, error="q").svg_data_uri(scale=6, border=2, light="white")
