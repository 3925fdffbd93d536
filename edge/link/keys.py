"""The incident key, the node keys derived from it, and their files (docs/reference/keys.md)."""

from __future__ import annotations

import codecs
import hashlib
import hmac
import os
import re
import secrets
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from edge.errors import EdgeError

FORMAT_VERSION = 1
MAX_NODE = 255
SECRET_BYTES = 32
MAX_FILE_BYTES = 4096

# Matched against the file's words, so that line ends and blanks do not matter.
_HEADING = re.compile(r"edge-triage key (\d{1,9})\b", re.ASCII)
_FIELDS = re.compile(
    r"edge-triage key 1 (?:incident|node (\d{1,3})) secret ([0-9a-f]{64}) check ([0-9a-f]{8})",
    re.ASCII,
)


@dataclass(frozen=True)
class OneWayKeys:
    mac: bytes = field(repr=False)
    cipher: bytes = field(repr=False)

    @classmethod
    def derive(cls, secret: bytes, way: bytes) -> OneWayKeys:
        return cls(_derive(secret, way + b" mac"), _derive(secret, way + b" cipher"))


@dataclass(frozen=True)
class NodeKey:
    node: int
    secret: bytes = field(repr=False)

    def for_node(self, node: int) -> NodeKey | None:
        return self if node == self.node else None

    def derive(self, purpose: bytes) -> bytes:
        return _derive(self.secret, purpose)

    @cached_property
    def uplink(self) -> OneWayKeys:
        """For what the node sends. Each use of the secret has a key of its own."""
        return OneWayKeys.derive(self.secret, b"uplink")

    @cached_property
    def downlink(self) -> OneWayKeys:
        return OneWayKeys.derive(self.secret, b"downlink")

    @cached_property
    def fingerprint(self) -> str:
        """Names the key in state files without giving it away."""
        return _derive(self.secret, b"fingerprint")[:8].hex()


@dataclass(frozen=True)
class IncidentKey:
    secret: bytes = field(repr=False)

    @classmethod
    def generate(cls) -> IncidentKey:
        return cls(secrets.token_bytes(SECRET_BYTES))

    @cached_property
    def fingerprint(self) -> str:
        """Names the incident in a station's database."""
        return _derive(self.secret, b"fingerprint")[:8].hex()

    def for_node(self, node: int) -> NodeKey:
        return NodeKey(node, _derive(self.secret, b"node %d" % node))


Key = IncidentKey | NodeKey


def _derive(secret: bytes, purpose: bytes) -> bytes:
    """HKDF-Expand (RFC 5869) with SHA-256, for 32 bytes: its first block."""
    return hmac.digest(secret, b"edge-triage 1 " + purpose + b"\x01", "sha256")


def write_key(path: Path, key: Key) -> None:
    """Create the file, for its owner's eyes only."""
    role = f"node {key.node}" if isinstance(key, NodeKey) else "incident"
    lines = [f"edge-triage key {FORMAT_VERSION}", role, f"secret {key.secret.hex()}"]
    text = "\n".join([*lines, f"check {_check(' '.join(lines))}", ""])
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except FileExistsError as error:
        raise EdgeError(
            f"{path} exists, and a key is never overwritten. Choose another name."
        ) from error
    except OSError as error:
        raise EdgeError(f"Cannot create {path}: {error.strerror}.") from error
    try:
        with os.fdopen(descriptor, "w", encoding="ascii") as file:
            file.write(text)
            file.flush()
            os.fsync(descriptor)
    except OSError as error:
        path.unlink(missing_ok=True)
        raise EdgeError(f"Cannot write {path}: {error.strerror}.") from error


def read_key(path: Path) -> Key:
    words = _read_words(path)
    heading = _HEADING.match(words)
    if not heading:
        raise EdgeError(f"{path} is not a key file. Make one with: edge-triage keygen FILE")
    if int(heading[1]) != FORMAT_VERSION:
        raise EdgeError(
            f"{path} is a key of version {heading[1]}; this release reads {FORMAT_VERSION}. "
            "Upgrade edge-triage."
        )
    fields = _FIELDS.fullmatch(words)
    intact = fields and fields[3] == _check(words.rpartition(" check ")[0])
    if not fields or not intact or not 1 <= int(fields[1] or 1) <= MAX_NODE:
        raise EdgeError(f"The key in {path} is damaged. Copy it again from where it was made.")
    secret = bytes.fromhex(fields[2])
    return NodeKey(int(fields[1]), secret) if fields[1] else IncidentKey(secret)


def read_node_key(path: Path) -> NodeKey:
    """The key that a node sends with. The holder of the incident key itself is node 1."""
    key = read_key(path)
    return key if isinstance(key, NodeKey) else key.for_node(1)


def _read_words(path: Path) -> str:
    """The file in lower case with single spaces, however an editor has saved it."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES)
    except FileNotFoundError as error:
        raise EdgeError(
            f"There is no key file {path}. Name the incident's key with --key, "
            f"or make a new one with: edge-triage keygen {path}"
        ) from error
    except OSError as error:
        raise EdgeError(f"Cannot read the key file {path}: {error.strerror}.") from error
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    # UTF-16 without its mark reads as ASCII with a zero beside each letter.
    return " ".join(text.replace("\0", "").lower().split())


def _check(words: str) -> str:
    return hashlib.sha256(words.encode()).hexdigest()[:8]
