"""Builds `edge.dsp._kernels` from the C sources beside this file (cffi, API mode)."""

import re
from pathlib import Path

from cffi import FFI

NATIVE = Path("native")  # setuptools wants paths relative to the project's root
HEADERS = [
    "vector.h",
    "damage.h",
    "gap.h",
    "filter.h",
    "resample.h",
    "qrs.h",
    "quality.h",
    "morphology.h",
    "pulse.h",
    "series.h",
    "breathing.h",
    "waveform.h",
    "beat.h",
    "rhythm.h",
    "tensor.h",
    "strip.h",
]
# Without fused multiply-adds every path and processor rounds alike, and finds the same beats.
FLAGS = ["-std=c99", "-O3", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math", "-g0"]

builder = FFI()
for header in HEADERS:
    builder.cdef(re.sub(r"^#.*$", "", (NATIVE / header).read_text(), flags=re.MULTILINE))

builder.set_source(
    "edge.dsp._kernels",
    "".join(f'#include "{header}"\n' for header in HEADERS),
    sources=sorted(str(path) for path in NATIVE.glob("*.c")),
    depends=sorted(str(path) for path in NATIVE.glob("*.h")),
    include_dirs=[str(NATIVE)],
    libraries=["m"],
    extra_compile_args=FLAGS,
)
