"""An event in one line, for people."""

from __future__ import annotations

from edge.link.events import Entry


def describe(entry: Entry) -> str:
    kind, fields = entry.event.kind, entry.event.fields
    match kind:
        case "casualty":
            return "new casualty"
        case "priority":
            provisional = " provisional" if fields["provisional"] else ""
            return f"{fields['priority']}{provisional}: {'; '.join(fields['reasons'])}"
        case "strip":
            return f"ECG strip of {len(fields['strip'])} B, by {fields['cause']}"
        case "receipt":
            return f"request {fields['message']} {'taken' if fields['done'] else 'cannot be met'}"
    words = [
        _word(value) if name == kind else f"{name} {_word(value)}" for name, value in fields.items()
    ]
    return f"{kind}: {', '.join(words)}" if words else kind


def _word(value: object) -> str:
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)
