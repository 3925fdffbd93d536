"""A report on a day's recording: time, memory, and how its page scrolls."""

from __future__ import annotations

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from edge.errors import EdgeError, import_extra
from edge.samples import SAMPLE_RATE

from ..data import datasets
from ..data.records import read_ecg
from ..table import Table

_FRAMES = """async () => {
    const {slider} = document.querySelector("ecg-viewer"), times = [];
    for (let n = 0, before = performance.now(); n < 300; n++) {
        slider.value = n % 30 ? Number(slider.value) + 0.5 : Math.random() * slider.max;
        slider.oninput();
        await new Promise(requestAnimationFrame);
        times.push(-before + (before = performance.now()));
    }
    return times;
}"""


def tables() -> list[Table]:
    day = np.concatenate(
        [read_ecg("mitdb", name)[: 1800 * SAMPLE_RATE] for name in datasets.MITDB_ALL]
    )
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for hours in (1, 24):
            record, page = Path(folder) / "record.csv", Path(folder) / "report.html"
            with record.open("w") as file:
                file.write("Time (ms),ECG (mV)\n")
                file.writelines(
                    f"{8 * n},{mv:.3f}\n" for n, mv in enumerate(day[: hours * 3600 * SAMPLE_RATE])
                )
            seconds, megabytes = _analyse(record, page)
            size = f"{page.stat().st_size / 1e6:.1f}"
            rows.append([hours, f"{seconds / hours:.1f}", megabytes, size, *_browse(page)])
    columns = [
        "Hours",
        "CPU an hour, s",
        "Most memory, MB",
        "Report, MB",
        "Opens in, s",
        "A frame: median, ms",
        "99th",
    ]
    note = (
        "The mitdb records end to end, as CSV, through `analyze --report --jsonl`. Frames are "
        "Chromium's, without a GPU, while scrolling with ten jumps. Target: 300 MB."
    )
    return [Table("A long recording", columns, rows, note)]


def _analyse(record: Path, page: Path) -> tuple[float, int]:
    command = [sys.executable, "-m", "edge", "analyze", str(record), f"--report={page}", "--jsonl"]
    before, peak_kb = os.times(), 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as child:
        status = Path(f"/proc/{child.pid}/status")
        while child.poll() is None:
            with contextlib.suppress(OSError, IndexError):
                peak_kb = int(status.read_text().split("VmHWM:")[1].split()[0])
            time.sleep(0.05)
    if child.returncode:
        raise EdgeError("`edge-triage analyze` failed.")
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4]), round(peak_kb * 1024 / 1e6)


def _browse(page: Path) -> list[str | None]:
    if not (chromium := shutil.which("chromium")):
        return [None] * 3
    with (
        import_extra("playwright.sync_api", "dev").sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium) as browser,
    ):
        tab, start = browser.new_page(), time.monotonic()
        tab.goto(page.as_uri())
        tab.get_by_text("Square: 0.2 s").wait_for()
        opened_s = time.monotonic() - start
        tab.locator("canvas").scroll_into_view_if_needed()
        return [
            f"{opened_s:.1f}",
            *(f"{ms:.0f}" for ms in np.percentile(tab.evaluate(_FRAMES), [50, 99])),
        ]
