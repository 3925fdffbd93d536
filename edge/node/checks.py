"""Whether this machine is fit to be a node. Each check says what it found, and what to do."""

from __future__ import annotations

import shutil
import socket
import tempfile
import time
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, NamedTuple
from urllib.parse import urlsplit

from edge.errors import EdgeError, MissingExtraError
from edge.link.keys import read_node_key
from edge.link.radio.ports import is_station, parse_link
from edge.sensors import SensorPort

Level = Literal["ok", "warning", "problem"]

_LISTEN_S = 3.5  # an Arduino restarts when its port is opened
_READ_BYTES = 8192
_MUCH_DAMAGE = 0.01  # of the frames
_REMOVABLE = ("ttyUSB", "ttyACM", "rfcomm", "cu.usb")


class Check(NamedTuple):
    topic: str
    level: Level
    found: str  # with its remedy, unless it is ok


def check_ports(sensors: Sequence[str], radios: Sequence[str], *, listen: bool) -> Iterator[Check]:
    """The sensors that were named; without any, every USB and Bluetooth port but the radios'."""
    if sensors:
        yield from _listen(sensors, "problem")
        return
    from serial.tools.list_ports import comports

    ports = {p.device: p.description for p in comports() if p.name.startswith(_REMOVABLE)}
    if not ports:
        yield Check("Ports", "warning", "No USB or Bluetooth serial port. Plug a sensor in.")
    quiet = [port for port in ports if not listen or any(port in url for url in radios)]
    for port in quiet:
        yield Check("Ports", "ok", f"{port} ({ports[port]}) was not opened.")
    yield from _listen([f"auto:{port}" for port in ports if port not in quiet], "warning")


def _listen(sensors: Sequence[str], if_silent: Level) -> Iterator[Check]:
    ports = [SensorPort(sensor, _READ_BYTES) for sensor in sensors]
    troubles = {port: f"Sensor {port.port} sends nothing that can be read." for port in ports}
    until = time.monotonic() + _LISTEN_S * bool(ports)
    while (now := time.monotonic()) < until:
        for port in ports:
            for notice in port.poll(now).notices:
                if notice.warning:
                    troubles[port] = notice.message
        time.sleep(0.1)
    for port in ports:
        port.close()
        frames, rejected = port.counters.frames, port.counters.rejected_frames
        what = f"{port.kind}:{port.port}" + (f" (device {port.device})" if port.device else "")
        if not frames:
            yield Check("Ports", if_silent, troubles[port])
        elif rejected > max(1, _MUCH_DAMAGE * frames):  # the first may have been half sent
            damage = f"{rejected} of {frames + rejected} frames are damaged"
            yield Check("Ports", "warning", f"{what}: {damage}. Check its cable and power.")
        else:
            yield Check("Ports", "ok", f"{what} is sending.")


def check_software() -> Iterator[Check]:
    try:
        from edge.dsp.native import BEST_PATH, PATH_NAMES
    except ImportError as error:
        remedy = "Install a C compiler, and then edge-triage again."
        yield Check("Kernels", "problem", f"They cannot be loaded ({error}). {remedy}")
        return
    from edge.inference import BACKENDS, DEFAULT_BACKEND, load_model
    from edge.inference.model import shipped_contracts

    yield Check("Kernels", "ok", f"The {PATH_NAMES[BEST_PATH]} path is in use.")
    for backend in BACKENDS:
        default = backend == DEFAULT_BACKEND
        try:
            names = [name for name in shipped_contracts() if load_model(name, backend)]
        except EdgeError as error:
            optional = isinstance(error, MissingExtraError) and not default
            yield Check("Models", "ok" if optional else "problem", f"{backend}: {error}")
        else:
            role = " (the default)" if default else ""
            yield Check("Models", "ok", f"{backend}{role} runs {', '.join(names)}.")


def check_radio(url: str, if_absent: Level) -> Check:
    """Connects, and sends nothing."""
    if is_station(url):
        return _check_station(url, if_absent)
    try:
        parse_link(url)().close()
    except EdgeError as error:
        return Check("Radio", "problem", str(error))
    except OSError as error:
        remedy = "Start the modem, or give its address with --link."
        return Check("Radio", if_absent, f"Cannot reach {url}: {error.strerror or error}. {remedy}")
    return Check("Radio", "ok", f"A modem answers at {url}.")


def _check_station(url: str, if_absent: Level) -> Check:
    try:
        parts = urlsplit(url.strip())
        port = parts.port or (443 if parts.scheme == "https" else 80)
        socket.create_connection((parts.hostname or "", port), _LISTEN_S).close()
    except (OSError, ValueError) as error:
        return Check("Station", if_absent, f"Cannot reach {url}: {error}. Check the address.")
    return Check("Station", "ok", f"Something listens at {url}.")


def check_key(path: Path, if_absent: Level) -> Check:
    try:
        return Check("Key", "ok", f"{path} makes this node {read_node_key(path).node}.")
    except EdgeError as error:
        return Check("Key", "problem" if path.exists() else if_absent, str(error))


def check_disk(state: Path, quota_mb: float) -> Check:
    try:
        folder = next(path for path in (state, *state.absolute().parents) if path.exists())
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"?")
        free_mb = shutil.disk_usage(folder).free / 1e6
    except OSError as error:
        remedy = "Make room, or choose another folder with --state."
        return Check("Disk", "problem", f"Cannot write in {state}: {error.strerror}. {remedy}")
    if free_mb < quota_mb:
        return Check(
            "Disk",
            "warning",
            f"{state} has {free_mb:,.0f} MB free, and the journal may take {quota_mb:,.0f}. "
            "Make room, or lower --quota.",
        )
    return Check("Disk", "ok", f"{state} has {free_mb:,.0f} MB free.")


def check_clock(now: float) -> Check:
    """Nothing is ordered by it, but a node that has lost its state takes its counter from it."""
    shown = f"{datetime.fromtimestamp(now, UTC):%Y-%m-%d %H:%M} UTC"
    if now < Path(__file__).stat().st_mtime - 24 * 3600:
        return Check(
            "Clock",
            "warning",
            f"It says {shown}, which is before this program was installed. Triage does not need "
            "it, but set it with `sudo date -s`, or fit a real-time clock.",
        )
    return Check("Clock", "ok", f"It says {shown}.")
