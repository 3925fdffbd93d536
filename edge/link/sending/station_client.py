"""A node's connection to the station. Every call here waits for the network."""

from __future__ import annotations

import hmac
import http.client
import ipaddress
import json
import ssl
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from edge.errors import EdgeError
from edge.link.formats import upload
from edge.link.keys import NodeKey

_TIMEOUT_S = 20
_LONGEST_ANSWER = 1 << 18
_OUT_OF_DATE = (9, 10)  # OpenSSL's codes: not yet valid, and expired


class StationClient:
    def __init__(self, url: str, key: NodeKey, authority: Path | None = None) -> None:
        """`authority` holds the certificate to trust, in place of the system's."""
        try:
            parts = urlsplit(url.strip())
            host, port = parts.hostname or "", parts.port
            if not host.encode("idna") or parts.query or parts.username or port == 0:
                raise ValueError
            self._connection = http.client.HTTPConnection(host, port or 80, _TIMEOUT_S)
        except (ValueError, http.client.InvalidURL):
            raise EdgeError(f"Write the station '{url}' as https://HOST:PORT.") from None
        if parts.scheme == "https":
            self._connection = http.client.HTTPSConnection(
                host, port or 443, timeout=_TIMEOUT_S, context=_trusting(authority)
            )
        self.is_private = parts.scheme == "https" or _is_loopback(host)
        self._key, self._path = key, parts.path.rstrip("/") + upload.PATH

    def post(self, document: dict[str, Any]) -> dict[str, Any]:
        """The station's answer, vouched for by its key. Raises OSError."""
        body = json.dumps(document, separators=(",", ":")).encode()
        tag = upload.upload_tag(self._key, body)
        headers = {
            "Authorization": f"{upload.SCHEME} {self._key.node} {tag}",
            "Content-Type": "application/json",
        }
        try:
            self._connection.request("POST", self._path, body, headers)
            response = self._connection.getresponse()
            answer = response.read(_LONGEST_ANSWER)
            if response.status != http.HTTPStatus.OK:
                raise OSError(_refusal(response.status, answer))
            given = response.getheader(upload.ANSWER_HEADER, "").encode()
            if not hmac.compare_digest(given, upload.answer_tag(self._key, tag, answer).encode()):
                raise OSError("what answers there does not hold the incident key")
        except (OSError, http.client.HTTPException) as error:
            self.close()
            raise OSError(_cause(error)) from error
        return dict(json.loads(answer))

    def close(self) -> None:
        self._connection.close()


def _trusting(authority: Path | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=authority)
    except OSError as error:
        raise EdgeError(f"Cannot read a certificate in PEM form from {authority}.") from error


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _refusal(status: int, answer: bytes) -> str:
    try:
        return str(json.loads(answer)["detail"])[:200].rstrip(".")
    except (ValueError, KeyError, TypeError, RecursionError):
        return f"HTTP {status}"


def _cause(error: Exception) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        if error.verify_code in _OUT_OF_DATE:
            return f"{error.verify_message} by this node's clock; set the clock, or renew it"
        return f"its certificate is not trusted ({error.verify_message}); give it with --trust"
    return getattr(error, "strerror", None) or str(error) or type(error).__name__
