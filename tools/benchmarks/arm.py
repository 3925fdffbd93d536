"""The instructions that each kernel takes on ARM, counted under QEMU."""

from __future__ import annotations

import ast
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from edge.dsp import filter_ecg, qrs
from edge.errors import EdgeError
from firmware_bridge.simulator import simulate

from ..table import Table

_HERE = Path(__file__).resolve().parent
_NATIVE = _HERE.parents[1] / "native"
_TARGETS = {
    "aarch64": ("aarch64-linux-gnu-gcc", "qemu-aarch64"),
    "32-bit ARM": ("arm-linux-gnueabihf-gcc", "qemu-arm"),
}
_PACKAGES = (
    "gcc qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross gcc-arm-linux-gnueabihf "
    "libc6-dev-armhf-cross"
)
_KERNELS = {  # by their names in arm_work.c
    "resample": "Resampler, one channel from 360 Hz",
    "filter": "Four band-pass filters",
    "qrs": "QRS detector",
    "window": "Into and out of the peak network",
    "pulse": "Pulse detector",
    "beat": "Each beat's measures and inputs",
    "waveform": "Quality and alarm measures",
    "breathing": "Breathing, every 2 s",
    "rhythm": "Rhythm inputs, 30 s every 10 s",
    "tensor": "Into and out of int8",
    "strip": "Strip encoder, 10 s in 200 bytes",
}
_SHORT_S, _LONG_S = 20, 100  # the difference leaves out starting and settling
_PI_RATE = 0.9e9  # instructions a second


def tables() -> list[Table]:
    _require_tools()
    counts = [_count(compiler, qemu) for compiler, qemu in _TARGETS.values()]
    rows: list[list[object]] = [
        [label, *(count[name] for count in counts)] for name, label in _KERNELS.items()
    ]
    totals = [sum(count.values()) - count["strip"] for count in counts]
    shares = [f"{total / _PI_RATE:.3%}" for total in totals]
    rows.insert(-1, ["All of the above", *totals])
    rows.insert(-1, ["Estimate: their share of a Pi 4's core", *shares])
    note = (
        "Counted under QEMU with the shipped flags, for one simulated casualty with ECG, pulse and "
        "chest wave at 75 beats a minute. Python and the networks are not counted. The estimate "
        "assumes 1.8 GHz and two cycles an instruction; no Pi has run this."
    )
    return [Table("Kernels on ARM, in instructions a second", ["Kernel", *_TARGETS], rows, note)]


def _require_tools() -> None:
    if not (_NATIVE / "extension.py").is_file():
        raise EdgeError("This needs the C sources. In a clone, run: pip install --editable .")
    programs = ["cc", *(name for pair in _TARGETS.values() for name in pair)]
    if missing := [name for name in programs if not shutil.which(name)]:
        raise EdgeError(f"This needs {', '.join(missing)}. On Debian: apt install {_PACKAGES}")


def _count(compiler: str, qemu: str) -> dict[str, int]:
    flags = ast.literal_eval(re.findall("FLAGS = (.*)", (_NATIVE / "extension.py").read_text())[0])
    major = int(re.findall(r"version (\d+)", _run(qemu, "--version"))[0])
    version = f"-DPLUGIN_VERSION={1 if major < 9 else 2}"  # the oldest that it accepts
    sources, data = [_HERE / "arm_work.c", *_NATIVE.glob("*.c")], _input()
    with tempfile.TemporaryDirectory() as folder:
        counter, work = Path(folder) / "counter.so", Path(folder) / "work"
        _run("cc", "-O2", "-shared", "-fPIC", version, _HERE / "arm_counter.c", "-o", counter)
        _run(compiler, *flags, "-static", f"-I{_NATIVE}", *sources, "-lm", "-o", work)

        def total(name: str, seconds: int) -> int:
            return int(_run(qemu, "-plugin", counter, work, name, seconds, data=data))

        return {
            name: round((total(name, _LONG_S) - total(name, _SHORT_S)) / (_LONG_S - _SHORT_S))
            for name in _KERNELS
        }


def _input() -> bytes:
    """As `given` in arm_work.c."""
    samples = simulate(120, ventricular_ectopics=0.05, noise_mv=0.03)
    assert samples.ecg is not None
    assert samples.ppg is not None
    peaks = np.resize(qrs.scan_whole(samples.ecg)[0], 150)
    parts = qrs._BAND_TAPS, qrs._SMOOTH_TAPS, samples.ecg, filter_ecg(samples.ppg), peaks
    return np.concatenate(parts).astype("<f4").tobytes()


def _run(*command: object, data: bytes = b"") -> str:
    result = subprocess.run(list(map(str, command)), input=data, capture_output=True)
    if result.returncode:
        raise EdgeError(
            f"{command[0]} failed: {result.stderr.decode(errors='replace').strip()[-300:]}\n"
            f"This needs a QEMU that takes plugins. On Debian: apt install {_PACKAGES}"
        )
    return result.stdout.decode()
