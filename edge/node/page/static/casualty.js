// One casualty: what the sensors say, above a tab of things to enter.

import { chips, heading, vitals } from "./list.js";
import { detailsTab, historyTab } from "./record.js";
import { h } from "./shared/dom.js";
import { badge } from "./shared/parts.js";
import { ecg } from "./shared/plots.js";
import { route } from "./state.js";
import { injuriesTab, treatTab } from "./treat.js";
import { measureTab, triageTab } from "./triage.js";

const TABS = {
  triage: ["Triage", triageTab],
  measure: ["Measure", measureTab],
  injuries: ["Injuries", injuriesTab],
  treat: ["Treat", treatTab],
  details: ["Details", detailsTab],
  history: ["History", historyTab],
};
const ECG_S = 5;

export function casualtyView(view) {
  const { casualty, tab } = route();
  const back = h("a.button.icon", { href: "#/", "aria-label": "All casualties" }, "←");
  const one = view.detail;
  if (one?.casualty !== casualty) return h("header", back);
  const shown = one.left ? "history" : tab in TABS ? tab : "triage";
  const button = ([name, [title]]) =>
    h("button", { onclick: () => location.replace(`#/${casualty}/${name}`), "aria-current": name === shown }, title);
  return [
    h("header.pinned", back, heading(one), badge(one.priority, one.provisional)),
    h(
      "div.columns",
      h("div.stack", one.left ? h("p.panel", "Has left the site.") : present(one)),
      h(
        "div.stack",
        h("nav.tabs", !one.left && Object.entries(TABS).map(button)),
        h("div.stack", { "data-key": shown }, TABS[shown][1](one, view)),
      ),
    ),
  ];
}

/** Its height never changes with the findings, so the buttons below stay where they are. */
function present(one) {
  const trace = one.ecg?.samples ?? [];
  const counted = Object.values(one.vitals).some(Boolean);
  return h(
    "section.panel.present",
    one.sensor && ecg(trace, ECG_S, one.ecg?.end_s),
    (one.sensor || counted) && vitals(one),
    h("div.findings", h("div.wrap", chips(one)), h("p", one.reasons.join("; "))),
  );
}
