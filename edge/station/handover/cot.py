"""A casualty as a Cursor-on-Target event, for TAK. It holds no name: TAK is often in clear."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from xml.etree.ElementTree import Element, SubElement, tostring

from edge.station.handover.atmist import atmist
from edge.station.record import Record
from edge.station.sites import Row

_CASEVAC = "b-r-f-h-c"
_UNKNOWN_M = "9999999.0"
_VALID_S = 300
_PRECEDENCE = {"P1": "urgent", "unknown": "urgent", "P2": "priority", "P3": "routine"}
_NOT_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def cot_event(record: Record, readings: Sequence[Row], *, exercise: bool) -> bytes:
    line, site, parts = record.line, record.node, atmist(record, readings)
    times = {
        "time": _time(record.now),
        "start": _time(record.now),
        "stale": _time(record.now + _VALID_S),
    }
    uid = f"edge-triage.{site.incident}.{record.row.id}"
    event = Element("event", times, version="2.0", uid=uid, type=_CASEVAC, how="h-e")
    event.set("opex", "e" if exercise else "o")
    place = {"lat": f"{site.latitude or 0:.6f}", "lon": f"{site.longitude or 0:.6f}"}
    SubElement(event, "point", place, hae=_UNKNOWN_M, ce=_UNKNOWN_M, le=_UNKNOWN_M)
    detail = SubElement(event, "detail")
    SubElement(detail, "contact", callsign=line["casualty"])
    counts = {_PRECEDENCE[line["priority"]]: "1"} if line["priority"] in _PRECEDENCE else {}
    request = SubElement(detail, "_medevac_", counts, title=line["casualty"], casevac="false")
    mist = {"m": parts.mechanism, "i": parts.injuries, "s": parts.signs, "t": parts.treatment}
    told = {letter: _text(lines) for letter, lines in mist.items()}
    SubElement(SubElement(request, "zMistsMap"), "zMist", told, title="ZMIST1", z=line["casualty"])
    remarks = [line["priority"] + " provisional" * line["provisional"], *line["reasons"]]
    remarks += ["has left the site"] * line["left"]
    remarks += ["POSITION NOT KNOWN"] * (site.latitude is None)
    SubElement(detail, "remarks").text = _text(remarks)
    return bytes(tostring(event, encoding="utf-8", xml_declaration=True))


def _text(lines: Sequence[str]) -> str:
    return _NOT_XML.sub("\ufffd", "; ".join(lines))


def _time(at: float) -> str:
    return datetime.fromtimestamp(at, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
