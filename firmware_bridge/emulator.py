"""Sensors on pseudo-terminals, which a node cannot tell from serial ports."""

from __future__ import annotations

import contextlib
import math
import os
import threading
import time
import tty
from collections.abc import Sequence
from typing import Protocol, Self

from edge.errors import EdgeError
from edge.samples import SAMPLE_RATE, Samples
from firmware_bridge.encoders import ENCODERS, FRAME_SAMPLES, Encoder

MAX_SPEED = 1000.0

_TICK_S = FRAME_SAMPLES / SAMPLE_RATE
_MAX_STEP = 10 * SAMPLE_RATE  # samples made at once, when far behind
_BACKLOG_S = 1.0  # of wall time; a pty holds too little for a reader at high speed
_LEAST_BYTES = 4  # a sample; a format that sends in packets gives only a few at some steps
_LINGER_S = 1.0


class Source(Protocol):
    def read(self, count: int) -> Samples:
        """The next `count` samples; fewer only at the end."""


class _Device:
    def __init__(self, source: Source, encoder: Encoder, backlog: int) -> None:
        self._source = source
        self._encoder = encoder
        self._backlog = backlog  # samples
        self._unsent = bytearray()
        self.ended = False
        # We keep the far end open too, so that its raw mode outlasts each reader.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.port = os.ttyname(self._far)

    def listen(self, now: float) -> None:
        try:
            commands = os.read(self._near, 4096)
        except BlockingIOError:
            commands = b""
        self._unsent += self._encoder.hear(commands, now)

    def produce(self, count: int) -> None:
        if self.ended or not count:
            return
        samples = self._source.read(count)
        self.ended = samples.count < count
        data = self._encoder.encode(samples)
        if data and len(self._unsent) > self._backlog * max(
            len(data) / samples.count, _LEAST_BYTES
        ):
            self._unsent.clear()  # nobody is reading, and a wire does not wait
        self._unsent += data

    def send(self) -> None:
        with contextlib.suppress(BlockingIOError):
            while self._unsent:
                del self._unsent[: os.write(self._near, self._unsent)]

    def close(self) -> None:
        os.close(self._near)
        os.close(self._far)


class Emulator:
    """Inside `with`, a thread sends each source to its entry in `ports`.

    `speed` multiplies real time. `seconds` is of signal, and without it there is no end but the
    sources' own.
    """

    def __init__(
        self,
        sources: Sequence[Source],
        kind: str = "bridge",
        speed: float = 1.0,
        *,
        seconds: float | None = None,
    ) -> None:
        if kind not in ENCODERS:
            raise EdgeError(f"'{kind}' cannot be emulated. Use one of: {', '.join(ENCODERS)}.")
        if not 0 < speed <= MAX_SPEED:
            raise EdgeError(f"The speed must be above 0 and at most {MAX_SPEED:g}, not {speed}.")
        self.ports: list[str] = []
        self._sources = sources
        self._kind = kind
        self._rate = speed * SAMPLE_RATE
        self._total = math.inf if seconds is None else round(seconds * SAMPLE_RATE)
        self._devices: list[_Device] = []
        self._stop = threading.Event()
        self._finished = threading.Event()
        self._thread = threading.Thread(target=self._run, name="emulator", daemon=True)

    def __enter__(self) -> Self:
        try:
            for number, source in enumerate(self._sources, 1):
                encoder = ENCODERS[self._kind](b"emu%05d" % number)
                self._devices.append(_Device(source, encoder, math.ceil(self._rate * _BACKLOG_S)))
        except OSError as error:
            self._close_devices()
            raise EdgeError(
                f"Cannot make another pseudo-terminal: {error.strerror}. Use fewer patients."
            ) from error
        self.ports = [device.port for device in self._devices]
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()
        self._close_devices()

    def wait(self, timeout: float | None = None) -> bool:
        """Wait until all is sent and a reader has had a second to take it; False on timeout."""
        return self._finished.wait(timeout)

    def _close_devices(self) -> None:
        while self._devices:
            self._devices.pop().close()

    def _run(self) -> None:
        try:
            self._play()
            for _ in range(round(_LINGER_S / _TICK_S)):  # closing a pty discards what it holds
                self._step(0)
                self._stop.wait(_TICK_S)
        finally:
            self._finished.set()

    def _play(self) -> None:
        started = time.monotonic()
        made = 0
        while made < self._total and not all(device.ended for device in self._devices):
            due = int((time.monotonic() - started) * self._rate) // FRAME_SAMPLES * FRAME_SAMPLES
            count = int(min(due - made, _MAX_STEP, self._total - made))
            self._step(count)
            made += count
            if self._stop.wait(0 if count == _MAX_STEP else _TICK_S):
                return

    def _step(self, count: int) -> None:
        for device in self._devices:
            device.listen(time.monotonic())
            device.produce(count)
            device.send()
