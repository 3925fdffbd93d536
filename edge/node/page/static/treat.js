// Injuries, tourniquets and drugs.

import { choice, field, form, h } from "./shared/dom.js";
import { ago, capital, clock, section } from "./shared/parts.js";
import { bodyMap } from "./shared/plots.js";
import { draft, enter, state } from "./state.js";

const DRUGS = ["morphine", "fentanyl", "ketamine", "tranexamic acid", "adrenaline", "naloxone"];
const ROUTES = [["", "–"], "IV", "IM", "IO", "oral", "nasal"];
const WHEN = [["", "Now"], ...[2, 5, 10, 15, 20, 30, 45, 60, 90, 120].map((n) => [n, `${n} min ago`])];

export function injuriesTab(one) {
  const { injury = "wound" } = state.draft;
  const kind = (name) =>
    h("button.step", { onclick: () => draft({ injury: name }), "aria-pressed": name === injury }, capital(name));
  const mark = (site) => enter(one.casualty, "injury", { site, injury });
  const cause = (name) =>
    h("button", { name: "mechanism", value: name, "aria-pressed": name === one.mechanism }, capital(name));
  const causes = h("div.thirds", state.choices.mechanisms.map(cause));
  return [
    section(
      "Choose the injury, then tap where",
      h("div.thirds", state.choices.injuries.map(kind)),
      bodyMap(one.injuries, mark),
      h("p.quiet", one.injuries.map((each) => `${each.site}: ${each.injury ?? "injured"}`).join("; ")),
    ),
    section(
      "Mechanism",
      form("form.stack", (given) => enter(one.casualty, "mechanism", given), choice("Injured", "minutes_ago", [["", "Not known"], ...WHEN.slice(1)]), causes),
    ),
  ];
}

export function treatTab(one) {
  return [section("Tourniquet", tourniquets(one)), section("Drug", drugs(one))];
}

function tourniquets(one) {
  const on = (limb) => one.tourniquets.find((each) => each.limb === limb);
  const save = ({ limb, minutes_ago }) => {
    if (on(limb) && !confirm(`Has the tourniquet come off the ${limb}?`)) return null;
    return enter(one.casualty, "tourniquet", { limb, minutes_ago, removed: on(limb) ? true : null });
  };
  const button = (limb) =>
    h(
      "button.clear",
      { name: "limb", value: limb, "aria-pressed": Boolean(on(limb)) },
      capital(limb),
      on(limb) && h("small", `on at ${clock(on(limb))}, ${ago(on(limb))}`),
    );
  return form("form.stack", save, choice("When", "minutes_ago", WHEN), h("div.halves", state.choices.limbs.map(button)));
}

function drugs(one) {
  const fill = (name) =>
    h("button.step", { type: "button", onclick: ({ target }) => (target.form.elements.drug.value = name) }, capital(name));
  const given = one.history.filter((line) => line.kind === "drug" && !line.struck);
  return [
    form(
      "form.stack",
      (fields) => enter(one.casualty, "drug", fields),
      h("div.thirds", DRUGS.map(fill)),
      field("Drug", "drug", { required: true, maxlength: 60 }),
      h("div.row", field("Dose, with its unit", "dose", { maxlength: 30 }), choice("Route", "route", ROUTES)),
      h("div.row", choice("When", "minutes_ago", WHEN), h("button.primary", "Save drug")),
    ),
    h("ol.history", given.map((line) => h("li", h("time", clock(line)), h("div", { dir: "auto" }, line.text)))),
  ];
}
