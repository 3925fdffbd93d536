"""Seeded changes to bytes: blind ones for frames, and ones that know a word or a number."""

import re
import struct

LONGEST = 1 << 17  # bytes: enough for quadratic work to show
CUT = b"\n<cut>\n"  # parts an input into several packets, records or files

_TOKEN = re.compile(rb'"[^"\n]{0,80}"|[-+]?\d+(?:\.\d+)?|[A-Za-z_]+|\[[^\[\]]{0,80}\]')
_NUMBERS = [
    *b"0 -0 1 -1 2 0.5 255 256 999 1000 65536 4294967296 99999999 9223372036854775808".split(),
    *b"1e9 1e-9 1e38 -3e38 1e-45 1e308 -1e308 1e-320 1e999 nan inf NaN -Infinity".split(),
    *(b"9" * 400, b"9" * 5000, b"0x" + b"f" * 5000, b"0." + b"0" * 400 + b"1"),
]
_VALUES = [
    *rb'"" [] {} [[]] [0] ["a"] null true false 1979-05-27 "\u0000" "\ud800" "\n" "~x/y"'.split(),
    *(b"[" * 2000 + b"]" * 2000, b'"' + b"a" * 300 + b'"', b'{"a":1}', b"{a=1}"),
    *(each.encode() for each in "²٣\uff15\u2212µİ\u00a0\u2028\ufeff"),
    *(bytes([each]) for each in b" \t\r\n\0\x1a\x1b\"',;:.#/\\([-_%"),
]
_BINARY = [
    *(bytes([byte]) * count for byte in (0, 1, 0x7F, 0x80, 0xFF) for count in (1, 2, 4, 8)),
    *(struct.pack(form, value) for form in ("<f", ">f", "<d") for value in (3e38, -3e38, 1e-45)),
    *(struct.pack(form, float(word)) for form in ("<f", ">f", "<d") for word in ("nan", "inf")),
    *(struct.pack("<d", value) for value in (1e308, -1e308, 5e-324)),
    b"\xff\xff\xff\xff\x7f",  # the largest varint
]


def mutate(random, seeds, words=()):
    """One of `seeds`, changed a few times. `words` are those that its parser looks for."""
    data = bytearray(random.choice(seeds))
    for _ in range(random.choice([1, 1, 1, 2, 2, 3, 6])):
        # Headers come first, and decide the most.
        at = int(len(data) * random.random() ** random.choice([1, 3]))
        is_text = data[at : at + 16].isascii() and 0 not in data[at : at + 16]
        change = random.choice(_FOR_TEXT if is_text else _FOR_ANY)
        change(random, data, at, random.choice(words or [b""]), random.choice(seeds))
        del data[LONGEST:]
    return bytes(data)


def _size(random):
    return random.randint(1, random.choice([2, 8, 64]))


def _flip(random, data, at, *_):
    data[at : at + 1] = bytes(byte ^ 1 << random.randrange(8) for byte in data[at : at + 1])


def _scribble(random, data, at, *_):
    noise = random.randbytes(random.choice([1, 1, _size(random)]))
    data[at : at + len(noise)] = noise


def _overwrite(random, data, at, word, _):
    new = random.choice([word, random.choice(_BINARY), random.choice(_BINARY)])
    at -= at % random.choice([1, len(new) or 1])
    data[at : at + len(new)] = new


def _insert(random, data, at, word, _):
    data[at:at] = random.choice([word, random.choice(_VALUES), random.choice(_BINARY)])


def _delete(random, data, at, *_):
    del data[at : at + random.choice([*[_size(random)] * 3, len(data)])]


def _repeat(random, data, at, word, _):
    piece = random.choice([data[at : at + _size(random)], word or random.choice(_VALUES)])
    times = LONGEST // 4 if random.random() < 0.05 else _size(random)
    data[at:at] = piece * min(times, LONGEST // 2 // (len(piece) or 1))


def _splice(random, data, at, _, other):
    start = random.randint(0, len(other))
    if random.random() < 0.5:
        data[at:] = other[start:]
    else:
        data[at:at] = other[start : start + _size(random)]


def _retype(random, data, at, word, _):
    """Another value for one, in as many bytes where fields have a width."""
    if token := _TOKEN.search(data, data.rfind(b" ", max(0, at - 8), at) + 1 or at):
        new, (start, stop) = _value(random, word), token.span()
        if data[stop : stop + 2] == b"  ":
            new = new[:8].ljust(stop - start)
            stop = start + len(new)
        data[start:stop] = new


def _retype_all(random, data, at, word, _):
    """A whole column can change its scale or its spelling at once."""
    old, new = bytes(data[at : at + random.randint(1, 2)]), _value(random, word)[:12]
    if old:
        data[:] = data.replace(old, random.choice([new, b"e" + new.partition(b"e")[2] + old]), 999)


def _move_line(random, data, at, _, other):
    start, stop = data.rfind(b"\n", 0, at) + 1, data.find(b"\n", at) + 1 or len(data)
    line, foreign = data[start:stop], random.choice(other.splitlines(keepends=True) or [b""])
    data[start:stop] = random.choice([b"", line * 2, foreign, foreign + line])


def _value(random, word):
    return random.choice([word, random.choice(_VALUES), *random.choices(_NUMBERS, k=2)])


_FOR_ANY = [_flip, _flip, _scribble, _scribble, _overwrite, _overwrite, _insert, _delete]
_FOR_ANY += [_repeat, _splice]
_FOR_TEXT = [*_FOR_ANY, *[_retype] * 12, _retype_all, _retype_all, _move_line, _move_line]
