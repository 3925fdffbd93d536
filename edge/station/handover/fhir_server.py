"""Posts a Bundle to a hospital's FHIR server."""

from __future__ import annotations

import http.client
import json
from urllib.parse import urlsplit

from edge.errors import EdgeError
from edge.station.handover.fhir_terms import Resource

_TIMEOUT_S = 10
_LONGEST_ANSWER = 16_000_000
_TYPE = "application/fhir+json"


class NotDeliveredError(EdgeError):
    pass


def post_bundle(url: str, token: str | None, bundle: Resource) -> None:
    """It follows no redirect, which would carry the record and the token somewhere else."""
    parts = urlsplit(url)
    kind = http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
    headers = {"Content-Type": _TYPE, "Accept": _TYPE, "Prefer": "return=minimal"}
    headers |= {"Authorization": f"Bearer {token}"} if token else {}
    try:
        connection = kind(parts.netloc, timeout=_TIMEOUT_S)
        try:
            connection.request("POST", parts.path or "/", json.dumps(bundle).encode(), headers)
            response = connection.getresponse()
            answer = response.read(_LONGEST_ANSWER)
        finally:
            connection.close()
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = getattr(error, "strerror", None) or type(error).__name__
        raise NotDeliveredError(f"Cannot reach the FHIR server: {cause}. Send it again.") from error
    if trouble := _trouble(response.status, answer, len(bundle["entry"])):
        raise NotDeliveredError(f"The FHIR server did not take it: {trouble}.")


def _trouble(status: int, answer: bytes, entries: int) -> str | None:
    """A proxy's login page says 200 too, so only a full transaction-response counts."""
    try:
        document = json.loads(answer)
        if document["resourceType"] == "OperationOutcome":
            return f"HTTP {status}, {ascii(document['issue'][0]['diagnostics'])[:300]}"
        taken = sum(entry["response"]["status"].startswith("2") for entry in document["entry"])
        if status == http.HTTPStatus.OK and document["type"] == "transaction-response":
            return None if taken == entries else f"only {taken} of {entries} entries were stored"
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        pass
    return f"HTTP {status}, and no transaction-response"
