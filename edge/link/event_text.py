"""An event in one line, for people."""

from __future__ import annotations

from edge.link.formats.events import NO_RHYTHM, Entry

_WORDS = {
    "resp_rate": "breathing",
    "spo2": "SpO2",
    "gcs": "GCS",
    "avpu": "AVPU",
    "breathes_after_airway": "breathes with the airway open",
    "slow_refill": "refill over 2 s",
}


def describe(entry: Entry, *, timed: bool = True) -> str:
    """Unless `timed`, it leaves out how long before its entry the thing was done."""
    kind, fields = entry.event.kind, dict(entry.event.fields)
    minutes = fields.pop("minutes_ago", 0)
    earlier = f", {minutes} min earlier" if minutes and timed else ""
    match kind:
        case "casualty":
            return "new casualty"
        case "left":
            return "left the site"
        case "priority":
            reasons = "; ".join(fields["reasons"])
            if fields["provisional"]:
                return f"{fields['priority']} provisional: {reasons.removeprefix('provisional: ')}"
            return f"{fields['priority']}: {reasons}"
        case "strip":
            return f"ECG strip of {len(fields['strip'])} B, by {fields['cause']}"
        case "receipt":
            return f"request {fields['message']} {'taken' if fields['done'] else 'cannot be met'}"
        case "correction":
            return f"entry {fields['event']} struck out"
        case "rhythm":
            if fields["rhythm"] == NO_RHYTHM:
                return "rhythm: the last one named no longer holds"
            source = ", from the pulse" * (fields.get("source") == "pulse")
            return f"rhythm: {fields['rhythm']}{source}"
        case "cuff":
            return f"cuff: {'/'.join(map(str, fields.values()))} mmHg"
        case "temperature":
            return f"temperature: {fields['temperature']} °C"
        case "tourniquet":
            return (
                f"tourniquet {'off' if fields.get('removed') else 'on'}: {fields['limb']}{earlier}"
            )
        case "destination":
            source = ", from the station" if fields.get("by_station") else ""
            return f"destination: {fields['destination']}{source}"
        case "assessment":
            words = [f"{_WORDS.get(n, n.replace('_', ' '))} {_word(v)}" for n, v in fields.items()]
            return f"assessment: {', '.join(words)}"
    return f"{kind}: {', '.join(map(_word, fields.values()))}{earlier}"


def _word(value: object) -> str:
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)
