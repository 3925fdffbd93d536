"""The codes and units of FHIR's vital-signs profiles, LOINC, UCUM and SNOMED CT that we use."""

from __future__ import annotations

import math
from typing import Any

from edge.samples import SAMPLE_RATE, Signal

Resource = dict[str, Any]

HL7 = "http://terminology.hl7.org/CodeSystem/"
_LOINC, _SNOMED, _UCUM = "http://loinc.org", "http://snomed.info/sct", "http://unitsofmeasure.org"
_MDC = "urn:iso:std:iso:11073:10101"
_OUR_PRIORITIES = "urn:uuid:6f1c1d0e-6b0e-4c57-9d0a-5e2f1f0b7a41"  # HL7 has no triage categories

_VITAL_SIGNS = {  # profile, name, unit, LOINC codes
    "heart_rate": ("heartrate", "Heart rate", "/min", ["8867-4"]),
    "resp_rate": ("resprate", "Respiratory rate", "/min", ["9279-1"]),
    "spo2": ("oxygensat", "Oxygen saturation", "%", ["2708-6", "59408-5"]),
    "temperature": ("bodytemp", "Body temperature", "Cel", ["8310-5"]),
}
_SITES = {
    "head": "69536005",
    "neck": "45048000",
    "chest": "51185008",
    "abdomen": "818983003",
    "pelvis": "12921003",
    "back": "77568009",
    "left arm": "80768000",
    "right arm": "6921000",
    "left leg": "32153003",
    "right leg": "62175007",
}
_URGENCIES = {"P1": "EM", "P2": "UR", "P3": "R"}

REMARKS = {
    "priority": "Triage priority",
    "alarm": "Monitor alarm",
    "assessment": "Medic's assessment",
    "note": "Note",
}
FIELD = {"system": f"{HL7}v3-ActCode", "code": "FLD"}
TEST_DATA = {"system": f"{HL7}v3-ActReason", "code": "HTEST"}


def concept(system: str, *codes: str, text: str | None = None) -> Resource:
    return {"coding": [{"system": system, "code": code} for code in codes], "text": text}


TOURNIQUET = concept(_SNOMED, "20655006", text="Application of tourniquet")


def quantity(value: float, unit: str) -> Resource:
    return {"value": value, "unit": unit, "system": _UCUM, "code": unit}


def priority(name: str, *, provisional: bool) -> Resource:
    ours = concept(_OUR_PRIORITIES, name, text=name + " provisional" * provisional)
    if name in _URGENCIES:
        ours["coding"].insert(0, {"system": f"{HL7}v3-ActPriority", "code": _URGENCIES[name]})
    return ours


def body_site(site: str) -> Resource:
    return concept(_SNOMED, _SITES[site], text=site)


def vital_sign(name: str, value: float) -> Resource:
    profile, text, unit, codes = _VITAL_SIGNS[name]
    return _profiled(profile, concept(_LOINC, *codes, text=text)) | {
        "valueQuantity": quantity(value, unit)
    }


def blood_pressure(systolic: int, diastolic: int | None) -> Resource:
    absent = {"dataAbsentReason": concept(f"{HL7}data-absent-reason", "not-performed")}
    components = [
        {"code": concept(_LOINC, code)}
        | (absent if value is None else {"valueQuantity": quantity(value, "mm[Hg]")})
        for code, value in (("8480-6", systolic), ("8462-4", diastolic))
    ]
    return _profiled("bp", concept(_LOINC, "85354-9", text="Blood pressure")) | {
        "component": components
    }


def gcs(score: int) -> Resource:
    code = concept(_LOINC, "9269-2", text="Glasgow Coma Scale")
    return {
        "category": [_category("survey")],
        "code": code,
        "valueQuantity": quantity(score, "{score}"),
    }


def remark(what: str, text: str) -> Resource:
    return {"code": {"text": what}, "valueString": text}


def ecg(millivolts: Signal) -> Resource:
    steps = [
        str(round(1000 * each)) if math.isfinite(each) else "E" for each in millivolts.tolist()
    ]
    samples = {"origin": quantity(0, "mV"), "period": 1000 / SAMPLE_RATE, "factor": 0.001}
    return {
        "category": [_category("procedure")],
        "code": concept(_MDC, "131328", text="ECG, one lead"),
        "valueSampledData": {**samples, "dimensions": 1, "data": " ".join(steps)},
        "note": [{"text": "Compressed with loss for the radio. The time is that of its end."}],
    }


def _profiled(profile: str, code: Resource) -> Resource:
    meta = {"profile": [f"http://hl7.org/fhir/StructureDefinition/{profile}"]}
    return {"meta": meta, "category": [_category("vital-signs")], "code": code}


def _category(code: str) -> Resource:
    return concept(f"{HL7}observation-category", code)
