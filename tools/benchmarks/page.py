"""How soon an alarm is on the medic's screen, and what the open page costs the node."""

from __future__ import annotations

import shutil

import numpy as np

from edge.errors import EdgeError, import_extra
from firmware_bridge.simulator import Condition, SimulatedPatient

from ..table import Table
from .live import live_node

_PATIENTS = 10
_FIRST_S, _APART_S = 25, 4.3
_WATCH = """() => {
    window.shown = {};
    new MutationObserver(() => {
        for (const chip of document.querySelectorAll(".card .chip.alarm")) {
            if (chip.textContent.includes("tachycardia")) {
                window.shown[chip.closest("a").hash.slice(2)] ??= Date.now() / 1000;
            }
        }
    }).observe(document.body, {subtree: true, childList: true, characterData: true});
}"""


def tables() -> list[Table]:
    if not (chromium := shutil.which("chromium")):
        raise EdgeError("This needs chromium on the PATH.")
    scripts = [
        [Condition(), Condition(start_s=_FIRST_S + _APART_S * n, heart_rate=160)]
        for n in range(_PATIENTS)
    ]
    patients = [SimulatedPatient(script, seed) for seed, script in enumerate(scripts)]
    with (
        import_extra("playwright.sync_api", "dev").sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium) as browser,
        live_node(patients, "bridge", "--page=127.0.0.1:0") as node,
    ):
        page = browser.new_page(viewport={"width": 360, "height": 740})
        page.goto(node.url())
        page.evaluate(_WATCH)
        page.wait_for_function(f"() => Object.keys(shown).length == {_PATIENTS}", timeout=120_000)
        shown = page.evaluate("shown")
        page.locator(".card").first.click()
        cost = node.cost(20)
    raised = {line["casualty"]: at for at, line in node.lines if line.get("alarm") == "tachycardia"}
    delays = [shown[name] - at for name, at in raised.items()]
    row = [len(delays), f"{np.median(delays):.2f}", f"{max(delays):.2f}", *cost]
    columns = ["Alarms", "Median delay, s", "Longest, s", "Share of a core", "Memory (RSS)"]
    note = (
        "From the node's own report of the alarm, on loopback. That report waits one tick of "
        "0.25 s for the disk. The cost is the node's, with a live ECG open. Targets: 1 s, 100 MB."
    )
    return [Table(f"The medic's page, {_PATIENTS} patients", columns, [row], note)]
