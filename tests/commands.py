"""Run the installed commands as a user would."""

import json
import queue
import subprocess
import sys
import threading
import time
from pathlib import Path

EDGE_TRIAGE = str(Path(sys.executable).with_name("edge-triage"))
EDGE_TOOLS = str(Path(sys.executable).with_name("edge-tools"))


def run(*arguments, command=EDGE_TRIAGE, **settings):
    result = subprocess.run(
        [command, *map(str, arguments)], capture_output=True, text=True, timeout=120, **settings
    )
    assert "Traceback" not in result.stderr, result.stderr
    return result


class Live:
    """A command left running with --jsonl; `lines` holds what has been read from it so far."""

    def __init__(self, *arguments):
        self.process = subprocess.Popen(
            [EDGE_TRIAGE, *map(str, arguments), "--jsonl"], stdout=subprocess.PIPE, text=True
        )
        self.lines = []
        self._unread = queue.Queue()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        for line in self.process.stdout:
            self._unread.put(line)
        self._unread.put(None)

    def wait_for(self, condition, timeout=60):
        """The next line that meets the condition."""
        deadline = time.monotonic() + timeout
        while (left := deadline - time.monotonic()) > 0:
            try:
                text = self._unread.get(timeout=left)
            except queue.Empty:
                break
            assert text is not None, f"the command ended after {self.lines[-5:]}"
            self.lines.append(json.loads(text))
            if condition(self.lines[-1]):
                return self.lines[-1]
        raise AssertionError(f"no such line in {timeout} s; the last were {self.lines[-5:]}")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        try:
            self.process.wait(10)
        finally:
            self.process.kill()
            self._reader.join(5)
            self.process.stdout.close()
