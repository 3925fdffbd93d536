// The protocol's questions, the override, and what a medic measures.

import { field, form, h } from "./shared/dom.js";
import { badge, capital, section } from "./shared/parts.js";
import { trends } from "./shared/plots.js";
import { draft, enter, state } from "./state.js";

const COUNTS = { heart_rate: "Pulse", resp_rate: "Breaths", spo2: "SpO₂, %" };
const GCS = {
  Eyes: ["None", "To pressure", "To sound", "Open"],
  Verbal: ["None", "Sounds", "Words", "Confused", "Oriented"],
  Motor: ["None", "Extends", "Abnormal flexion", "Normal flexion", "Localises", "Obeys"],
};
const AVPU = { A: "Alert", C: "Confused", V: "Voice", P: "Pain", U: "None" };

const assess = (one, fields) => enter(one.casualty, "assessment", fields);
const answer = (one, fields) => enter(one.casualty, "assessment", fields, { quiet: true });
const number = (label, name, more) => field(label, name, { inputmode: "numeric", ...more });

export function triageTab(one) {
  const wanted = Object.keys(COUNTS).filter((name) => one.asks.includes(name));
  return [
    section(`${one.protocol} questions`, one.questions.map((each) => question(one, each)), allClear(one)),
    section("Or set the priority", overrides(one)),
    section("Age", ages(one)),
    h("div", wanted.length > 0 && section("Please count", counts(one, wanted))),
  ];
}

function question(one, { name, question: words, answer: given, asked }) {
  const button = (value, text) =>
    h("button", { onclick: () => answer(one, { [name]: value }), "aria-pressed": given === value }, text);
  const attributes = { class: asked && "asked", role: "group", "aria-label": words };
  return h("div.question", attributes, h("p", words), button(true, "Yes"), button(false, "No"));
}

/** A long protocol would otherwise take a tap for each sign that is absent. */
function allClear(one) {
  const signs = one.questions.filter((each) => each.reassuring !== null);
  const open = signs.filter((each) => each.answer === null);
  if (signs.length < 3) return null;
  const onclick = () => answer(one, Object.fromEntries(open.map((q) => [q.name, q.reassuring])));
  const words = capital(open.map((each) => each.words).join(", ") || "all answered");
  return h("button.clear", { onclick, disabled: !open.length }, h("b", "No danger sign"), h("small", words));
}

function overrides(one) {
  const button = (priority) => {
    const grave = priority === "dead" || priority === "expectant";
    const onclick = () => {
      if (!grave || confirm(`Mark ${one.casualty} as ${priority}?`)) assess(one, { priority });
    };
    const chosen = one.override === priority;
    return h("button.override", { onclick, "aria-label": `Set ${priority}`, "aria-pressed": chosen }, badge(priority));
  };
  const withdraw = { onclick: () => assess(one, { priority: "unknown" }), disabled: !one.override };
  return h("div.thirds", ["P1", "P2", "P3", "expectant", "dead"].map(button), h("button", withdraw, "Back to protocol"));
}

function ages(one) {
  const years = { infant: "0–2", child: "3–11", adolescent: "12–15", adult: "16+" };
  const button = (age) =>
    h("button.clear", { onclick: () => answer(one, { age }), "aria-pressed": one.age === age }, capital(age), h("small", years[age]));
  return h("div.halves", state.choices.ages.map(button));
}

function counts(one, names) {
  const fields = names.map((name) => number(COUNTS[name], name, { "data-key": name }));
  return form("form.stack", (given) => assess(one, given), h("div.row", fields), h("button.primary", "Save count"));
}

const NO_CUFF = "None yet. The sensors cannot tell blood pressure: take a cuff reading.";

export function measureTab(one) {
  const save = (kind) => (given) => enter(one.casualty, kind, given);
  const cuff = [number("Systolic", "systolic", { required: true }), number("Diastolic", "diastolic")];
  const warmth = field("Core, °C", "temperature", { inputmode: "decimal", required: true });
  const level = ([avpu, text]) => h("button", { onclick: () => assess(one, { avpu }) }, text);
  return [
    section("Trend", trends(one.trend, 15), scores(one.scores)),
    section("Cuff, mmHg", form("form.row", save("cuff"), cuff, h("button.primary", "Save")), last(one, "cuff", NO_CUFF)),
    section("Counted, a minute", counts(one, Object.keys(COUNTS))),
    section("Glasgow Coma Scale", gcs(one)),
    section("Responds (AVPU)", h("div.thirds", Object.entries(AVPU).map(level))),
    section("Temperature", form("form.row", save("temperature"), warmth, h("button.primary", "Save")), last(one, "temperature")),
  ];
}

function last(one, kind, none = "None yet") {
  const line = one.history.find((each) => each.kind === kind && !each.struck);
  return h("p.quiet", line ? `Last ${line.text}, ${Math.floor(line.age_s / 60)} min ago` : none);
}

function scores(given) {
  const names = { rts: "RTS", news2: "NEWS2", shock_index: "Shock index" };
  const known = Object.keys(names).filter((name) => given?.[name] != null);
  return h("p.quiet", known.map((name) => `${names[name]} ${given[name]}`).join(" · "));
}

function gcs(one) {
  const parts = Object.keys(GCS).map((name) => state.draft[name]);
  const total = parts.every(Boolean) && parts.reduce((sum, score) => sum + score);
  const scale = ([name, steps]) => {
    const button = (text, place) =>
      h("button.step", { onclick: () => draft({ [name]: place + 1 }), "aria-pressed": state.draft[name] === place + 1 }, `${place + 1} ${text}`);
    return h("div.stack", { role: "group", "aria-label": name }, h("b", name), h("div.thirds", steps.map(button)));
  };
  const save = async () => (await assess(one, { gcs: total })) && draft({ Eyes: 0, Verbal: 0, Motor: 0 });
  return [Object.entries(GCS).map(scale), h("button.primary", { onclick: save, disabled: !total }, `Save GCS ${total || ""}`)];
}
