"""The types of an event's fields: how each is checked, packed and read."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass
from typing import Any, Protocol

from edge.link.formats.phrases import pack_text, unpack_text
from edge.link.formats.wire import Reader, require, varint, with_length

_YES_AND_NO = {"yes": True, "true": True, "no": False, "false": False}


class Field(Protocol):
    @property
    def wanted(self) -> str:
        """What a value must be, in words."""

    def check(self, value: Any) -> Any:
        """The value as it will arrive, from itself or from its text. None if it is not one."""

    def pack(self, value: Any) -> bytes: ...

    def read(self, reader: Reader) -> Any: ...


class Flag:
    wanted = "yes or no"

    def check(self, value: Any) -> bool | None:
        return _YES_AND_NO.get(str(value).strip().lower())

    def pack(self, value: bool) -> bytes:
        return bytes([value])

    def read(self, reader: Reader) -> bool:
        code = reader.integer()
        require(code <= 1)
        return bool(code)


@dataclass(frozen=True)
class Number:
    low: int
    high: int
    tenths: bool = False

    @property
    def wanted(self) -> str:
        return f"a {'' if self.tenths else 'whole '}number from {self.low} to {self.high}"

    def check(self, value: Any) -> float | None:
        try:
            number = float(str(value).replace(",", ".") if self.tenths else str(value))
        except ValueError:
            return None
        if not self.low <= number <= self.high or (number % 1 and not self.tenths):
            return None
        return round(number, 1) if self.tenths else int(number)

    def pack(self, value: float) -> bytes:
        return varint(round(value * 10 if self.tenths else value))

    def read(self, reader: Reader) -> float:
        value = reader.varint() / 10 if self.tenths else reader.varint()
        require(self.low <= value <= self.high)
        return value


@dataclass(frozen=True)
class Choice:
    choices: tuple[str, ...]

    @property
    def wanted(self) -> str:
        return f"one of {', '.join(self.choices)}"

    def check(self, value: Any) -> str | None:
        return {choice.lower(): choice for choice in self.choices}.get(str(value).strip().lower())

    def pack(self, value: str) -> bytes:
        return bytes([self.choices.index(value)])

    def read(self, reader: Reader) -> str:
        code = reader.integer()
        require(code < len(self.choices))
        return self.choices[code]


@dataclass(frozen=True)
class Text:
    longest: int

    @property
    def wanted(self) -> str:
        return f"one line of text, of 1 to {self.longest} characters"

    def check(self, value: Any) -> str | None:
        text = str(value).strip()
        fits = 0 < len(text) <= self.longest and isinstance(value, str | int | float)
        return text if fits and not {"Cc", "Cs"} & set(map(unicodedata.category, text)) else None

    def pack(self, value: str) -> bytes:
        return with_length(pack_text(value))

    def read(self, reader: Reader) -> str:
        return unpack_text(reader.with_length())


class Lines:
    wanted = "a list of texts"
    _LONGEST = 600  # characters; whole lines beyond that are left out

    def check(self, value: Any) -> list[str] | None:
        if not isinstance(value, list | tuple):
            return None
        lines = [" ".join(str(line).split())[: self._LONGEST] for line in value]
        while sum(map(len, lines)) > self._LONGEST:
            lines.pop()
        return lines

    def pack(self, value: list[str]) -> bytes:
        return with_length(pack_text("\n".join(value)))

    def read(self, reader: Reader) -> list[str]:
        return [line for line in unpack_text(reader.with_length()).split("\n") if line]


class Blob:
    wanted = "bytes"

    def check(self, value: Any) -> bytes | None:
        return value if isinstance(value, bytes) else None

    def pack(self, value: bytes) -> bytes:
        return with_length(value)

    def read(self, reader: Reader) -> bytes:
        return reader.with_length()
