"""A casualty's record as a FHIR R4 transaction Bundle, which is safe to send twice."""

from __future__ import annotations

import re
import uuid
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from edge.link.event_text import describe
from edge.link.formats.events import Entry
from edge.station.handover import fhir_terms as terms
from edge.station.handover.fhir_terms import Resource, concept, quantity
from edge.station.record import Record
from edge.station.recording import decode_ecg
from edge.station.sites import Row
from edge.station.timeline import Moment
from edge.triage.inputs import VITALS

_DOSE = re.compile(r"([0-9]{1,6}(?:\.[0-9]{1,4})?) ?(mg|g|ug|mL|ml)")
_IN_STEPS = "Sent by radio in steps: heart rate within 2 a minute, breathing within 1."


def bundle(record: Record, readings: Sequence[Row], incident: str, *, exercise: bool) -> Resource:
    return _Builder(record, incident, exercise=exercise).bundle(readings)


class _Builder:
    def __init__(self, record: Record, incident: str, *, exercise: bool) -> None:
        self._record, self._exercise = record, exercise
        self._space = uuid.uuid5(uuid.NAMESPACE_OID, f"edge-triage incident {incident}")
        self._subject = {"subject": {"reference": self._url("")}}
        self._encounter = {"reference": self._url(".encounter")}

    def bundle(self, readings: Sequence[Row]) -> Resource:
        parts = [("", self._patient()), (".encounter", self._visit())]
        for entry in self._record.timeline.entries:
            parts += [(f".e{entry.number}{key}", each) for key, each in self._of_event(entry)]
        for addition in self._record.additions:
            parts += [(f".a{addition.id}", each) for each in self._of_addition(addition)]
        for reading in readings:
            parts += [
                (f".r{reading.at:.0f}.{key}", each) for key, each in self._of_reading(reading)
            ]
        entries = [self._entry(key, resource) for key, resource in dict(parts).items()]
        return {"resourceType": "Bundle", "type": "transaction", "entry": entries}

    def _url(self, key: str) -> str:
        return uuid.uuid5(self._space, self._record.line["identity"] + key).urn

    def _entry(self, key: str, resource: Resource) -> Resource:
        """A conditional update: it creates what is new, and carries corrections to the rest."""
        system, value = self._space.urn, self._record.line["identity"] + key
        resource["identifier"] = [
            {"system": system, "value": value},
            *resource.get("identifier", ()),
        ]
        resource["meta"] = {
            **resource.get("meta", {}),
            "security": self._exercise and [terms.TEST_DATA],
        }
        request = {
            "method": "PUT",
            "url": f"{resource['resourceType']}?identifier={system}%7C{value}",
        }
        return {"fullUrl": self._url(key), "resource": _pruned(resource), "request": request}

    def _patient(self) -> Resource:
        person, line = self._record.person, self._record.line
        numbers = {"Triage tag": line["tag"], "Identity document": person.get("id_number")}
        return {
            "resourceType": "Patient",
            "identifier": [
                {"type": {"text": kind}, "value": n} for kind, n in numbers.items() if n
            ],
            "name": [{"text": person.get("name")}],
            "gender": person.get("sex"),
            "birthDate": person.get("birth_date"),
        }

    def _visit(self) -> Resource:
        record, line = self._record, self._record.line
        return {
            "resourceType": "Encounter",
            "status": "triaged",
            "class": terms.FIELD,
            **self._subject,
            "priority": terms.priority(line["priority"], provisional=line["provisional"]),
            "period": {
                "start": _time((record.timeline.time_of(0) or Moment(record.row.added_at)).at)
            },
            "reasonCode": [{"text": record.timeline.value("mechanism")}],
            "hospitalization": {"destination": {"display": line["hospital"]}},
        }

    def _of_event(self, entry: Entry) -> Iterator[tuple[str, Resource]]:
        timeline, kind, fields = self._record.timeline, entry.event.kind, entry.event.fields
        when, struck = timeline.when(entry), entry.number in timeline.struck
        for key, content in _observed(entry):
            yield f".{key}", self._observation(content, when, struck=struck)
        if kind == "drug":
            yield "", self._drug(fields, when, struck=struck)
        elif kind == "injury":
            yield "", self._injury(fields, when, struck=struck)
        elif kind == "tourniquet":
            yield "", self._tourniquet(fields, when, struck=struck)

    def _of_addition(self, addition: Row) -> Iterator[Resource]:
        when, struck = Moment(addition.at), bool(addition.struck_by)
        if addition.kind == "drug":
            yield self._drug(addition.fields, when, struck=struck)
        elif addition.kind == "note":
            yield self._observation(
                terms.remark("Note", addition.fields["note"]), when, struck=struck
            )

    def _of_reading(self, reading: Row) -> Iterator[tuple[str, Resource]]:
        source = {
            "method": {"text": "Wearable sensor"},
            "note": reading.by_radio and [{"text": _IN_STEPS}],
        }
        for name in VITALS:
            if (value := getattr(reading, name)) is not None:
                yield (
                    name,
                    self._observation(terms.vital_sign(name, value) | source, Moment(reading.at)),
                )

    def _observation(self, content: Resource, when: Moment, *, struck: bool = False) -> Resource:
        return {
            "resourceType": "Observation",
            "status": "entered-in-error" if struck else "final",
            **self._subject,
            "encounter": self._encounter,
            **_timed("effective", when),
            **content,
        }

    def _drug(self, fields: Mapping[str, Any], when: Moment, *, struck: bool) -> Resource:
        """A dosage must have a dose as a number, so one in other words goes in the note."""
        given = ", ".join(fields[name] for name in ("dose", "route") if name in fields)
        dose = _DOSE.fullmatch(fields.get("dose", ""))
        return {
            "resourceType": "MedicationAdministration",
            "status": "entered-in-error" if struck else "completed",
            "medicationCodeableConcept": {"text": fields["drug"]},
            **self._subject,
            "context": self._encounter,
            **_timed("effective", when),
            "note": [{"text": given}],
            "dosage": dose
            and {"route": {"text": fields.get("route")}, "dose": quantity(float(dose[1]), dose[2])},
        }

    def _injury(self, fields: Mapping[str, Any], when: Moment, *, struck: bool) -> Resource:
        verified = "entered-in-error" if struck else "provisional"
        return {
            "resourceType": "Condition",
            "clinicalStatus": not struck and concept(f"{terms.HL7}condition-clinical", "active"),
            "verificationStatus": concept(f"{terms.HL7}condition-ver-status", verified),
            "code": {"text": fields.get("injury", "injury")},
            "bodySite": [terms.body_site(fields["site"])],
            **self._subject,
            "encounter": self._encounter,
            "recordedDate": _time(when.at),
        }

    def _tourniquet(self, fields: Mapping[str, Any], when: Moment, *, struck: bool) -> Resource:
        return {
            "resourceType": "Procedure",
            "status": "entered-in-error" if struck else "completed",
            "code": {"text": "Removal of tourniquet"}
            if fields.get("removed")
            else terms.TOURNIQUET,
            "bodySite": [terms.body_site(fields["limb"])],
            **self._subject,
            "encounter": self._encounter,
            **_timed("performed", when),
        }


def _observed(entry: Entry) -> Iterator[tuple[str, Resource]]:
    kind, fields = entry.event.kind, entry.event.fields
    for name in (*VITALS, "temperature"):
        if name in fields:
            yield name, terms.vital_sign(name, fields[name])
    if "systolic" in fields:
        yield "bp", terms.blood_pressure(fields["systolic"], fields.get("diastolic"))
    if "gcs" in fields:
        yield "gcs", terms.gcs(fields["gcs"])
    if kind in terms.REMARKS:
        yield kind, terms.remark(terms.REMARKS[kind], describe(entry).removeprefix(f"{kind}: "))
    elif kind == "strip" and len(ecg := decode_ecg("strip", fields["strip"])):
        yield "ecg", terms.ecg(ecg)


def _timed(name: str, when: Moment) -> Resource:
    if when.may_be_earlier:
        return {f"{name}Period": {"end": _time(when.at)}}
    return {f"{name}DateTime": _time(when.at)}


def _time(at: float) -> str:
    return datetime.fromtimestamp(at, UTC).isoformat(timespec="seconds")


def _pruned(value: Any) -> Any:
    """FHIR allows nothing empty. No element here is a real false."""
    if isinstance(value, dict):
        return {
            name: kept for name, each in value.items() if (kept := _pruned(each)) is not None
        } or None
    if isinstance(value, list):
        return [kept for each in value if (kept := _pruned(each)) is not None] or None
    if isinstance(value, str):
        return " ".join(value.split()) or None
    return None if value is False else value
