"""An `edge-triage` command in a process of its own: what it says, and what it costs."""

from __future__ import annotations

import json
import subprocess
import sys
import threading
import time
from typing import Any, Self

from edge.errors import EdgeError, import_extra


class Command:
    def __init__(self, *arguments: str) -> None:
        self.lines: list[tuple[float, dict[str, Any]]] = []  # all but statuses, with time.time()
        self.first_status_s: float | None = None  # time.monotonic()
        self.process = import_extra("psutil", "evaluate").Popen(
            [sys.executable, "-m", "edge", *arguments, "--jsonl"],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def url(self) -> str:
        while not (ready := [line for _, line in self.lines if line["type"] == "ready"]):
            self._require_running()
            time.sleep(0.05)
        return str(ready[0]["url"])

    def cost(self, seconds: float) -> tuple[str, str]:
        """The share of a core over so long, and the resident memory after it."""
        return f"{self.share_of_a_core(seconds):.1f}%", f"{self.memory_mb()} MB"

    def share_of_a_core(self, seconds: float) -> float:
        """In percent, over so long."""
        self._require_running()
        self.process.cpu_percent()
        time.sleep(seconds)
        self._require_running()
        return float(self.process.cpu_percent())

    def memory_mb(self) -> int:
        return round(float(self.process.memory_info().rss) / 1e6)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.process.poll() is None:
            self.process.terminate()
        self.process.wait()
        self._reader.join()
        self.process.stdout.close()

    def _require_running(self) -> None:
        if self.process.poll() is not None:
            raise EdgeError(f"This stopped by itself: {' '.join(self.process.args)}")

    def _read(self) -> None:
        for text in self.process.stdout:
            if not text.startswith(b'{"type": "status"'):
                self.lines.append((time.time(), json.loads(text)))
            elif self.first_status_s is None:
                self.first_status_s = time.monotonic()
