// One casualty: signs, ECG, destination, hand-over, and their timeline.

import { chips } from "./board.js";
import "./report/viewer.js";
import { choice, field, form, h } from "./shared/dom.js";
import { VITALS, ago, badge, chip, clock, section, vital } from "./shared/parts.js";
import { bodyMap, trends } from "./shared/plots.js";
import { change, draft, got, live, state } from "./state.js";

const STRETCH_S = 30;

export function recordView(id) {
  const path = `api/casualties/${id}`;
  const one = got(path);
  const close = h("a.button.icon", { href: "#/board", "aria-label": "Close" }, "✕");
  if (!one) return h("section.panel", h("div.head", h("p", one === null && "This record cannot be read."), close));
  return [
    signs(one, close),
    section("ECG", traces(one, path)),
    section("Destination", destination(one, path)),
    h(
      "div.pair",
      section("Trend", trends(one.trend, one.trend_gap_s, one.injuries.length ? 380 : 560)),
      one.injuries.length > 0 && section("Injuries", bodyMap(one.injuries)),
    ),
    section("Hand-over", handOver(one, path)),
    section("Timeline", timeline(one, path)),
  ];
}

function signs(one, close) {
  const measured = (name) => (one[name] === null || live.lost ? null : { value: one[name], age_s: one.age_s });
  const { birth_date: born, sex } = one.person;
  const facts = [one.identity, one.tag && `tag ${one.tag}`, one.age && `age ${one.age}`, sex, born && `born ${born}`, one.site];
  return h(
    "section.panel",
    h(
      "div.head",
      badge(one.priority, one.provisional),
      h("div", h("h2", `${one.casualty} `, h("bdi", one.name)), h("small", facts.filter(Boolean).join(" · "))),
      close,
    ),
    h("div.signs", Object.keys(VITALS).map((name) => vital(name, measured(name))), h("div.wrap", chips(one))),
    h("p", one.reasons.join("; ")),
  );
}

/** The chosen strip or stretch; by default the recording's end as it was, or the latest strip. */
function traces(one, path) {
  const strips = one.timeline.filter((line) => line.kind === "strip");
  const latestS = one.recorded_until_s;
  if (latestS !== null && !("endS" in state.draft)) state.draft.endS = latestS;
  const { endS, strip = endS ? null : strips[0]?.number } = state.draft;
  const stretch = (toS, text) =>
    h("button", { onclick: () => draft({ endS: Math.min(latestS, Math.max(STRETCH_S, toS)), strip: null }) }, text);
  const pick = (line) =>
    h("button", { onclick: () => draft({ strip: line.number }), "aria-pressed": line.number === strip }, `${clock(line)} ${line.fields.cause}`);
  const waiting = one.waiting.includes("strip");
  const ask = { onclick: () => change("POST", `${path}/strips`).then(() => draft({ strip: undefined, endS: 0 })), disabled: waiting || one.left };
  const source = strip != null ? `strips/${strip}` : endS && `ecg?end_s=${endS}&seconds=${Math.max(2, Math.min(STRETCH_S, endS))}`;
  const ended = strip == null && endS && one.recorded_until && { ...one.recorded_until, age_s: one.recorded_until.age_s + latestS - endS };
  return [
    h(
      "div.wrap",
      one.may_manage && h("button.primary", ask, waiting ? "Asked: waiting for the node" : "Ask for a strip"),
      latestS !== null && [stretch(endS - STRETCH_S, "Earlier"), stretch(endS + STRETCH_S, "Later"), stretch(latestS, "Latest")],
      strips.slice(0, 8).map(pick),
    ),
    h("small", ended ? `Recorded up to ${ago(ended)} ago.` : ""),
    source ? h("ecg-viewer", { src: `${path}/${source}` }) : h("p.quiet", "None has arrived."),
  ];
}

function destination(one, path) {
  const send = ({ id, name }) => change("PUT", `${path}/destination`, { hospital_id: Number(id) }, `${one.casualty} goes to ${name}.`);
  const option = (each, place) =>
    h(
      "li",
      h("div", h("b", { dir: "auto" }, each.name), " ", place === 0 && chip("suggested"), h("small", each.reasons.join(" · "))),
      h("button", { onclick: () => send(each), class: place === 0 && "primary", disabled: each.id === one.hospital_id }, "Confirm"),
    );
  const all = (state.me.coordinator && got("api/hospitals")) || [];
  const suggested = one.suggestions.slice(0, 3);
  const others = all.filter(({ id }) => !suggested.some((each) => each.id === id));
  const told = one.waiting.includes("destination") ? "The node has not heard yet." : "";
  const atSite = one.destination_at_site && !one.hospital?.startsWith(one.destination_at_site);
  return [
    h("p", one.hospital ? [h("b", one.hospital), `, confirmed. ${told}`] : "None confirmed.", atSite && ` The site has: ${one.destination_at_site}.`),
    h("ol.history", suggested.map(option)),
    others.length > 0 &&
      form(
        "form.row",
        ({ id }) => send(others.find((each) => String(each.id) === id)),
        choice(suggested.length ? "Or another" : "None is suggested: choose one", "id", others.map((each) => [each.id, each.name])),
        h("button", "Confirm"),
      ),
  ];
}

function handOver(one, path) {
  const hasServer = got("api/hospitals")?.some((each) => each.id === one.hospital_id && each.fhir_url);
  const post = () => change("POST", `${path}/fhir`, undefined, "The FHIR server has the record.");
  const entry = (title, what, ...fields) =>
    h("details", h("summary", title), form("form.stack", (given) => change("POST", `${path}/${what}`, given, "Saved."), fields, h("button.primary", "Save")));
  return [
    h(
      "div.wrap",
      h("a.button", { href: `${path}/atmist`, target: "_blank" }, "ATMIST sheet"),
      h("a.button", { href: `${path}/fhir` }, "FHIR file"),
      h("a.button", { href: `${path}/readings.csv` }, "CSV"),
      h("a.button", { href: `${path}/cot` }, "CoT"),
      hasServer && one.may_manage && h("button", { onclick: post }, "Send to the FHIR server"),
    ),
    one.may_manage && [
      entry(
        "Add identity",
        "identity",
        h("div.row", field("Name", "name", { maxlength: 100, dir: "auto" }), field("Identity document", "id_number", { maxlength: 40 })),
        h("div.row", field("Born", "birth_date", { type: "date" }), choice("Sex", "sex", [["", "–"], "female", "male", "other", "unknown"])),
      ),
      entry(
        "Add a drug",
        "drugs",
        h("div.row", field("Drug", "drug", { required: true, maxlength: 60 }), field("Dose, with its unit", "dose", { maxlength: 30 })),
        h("div.row", field("Route", "route", { maxlength: 30 }), field("Minutes ago", "minutes_ago", { inputmode: "numeric" })),
      ),
      entry("Add a note", "notes", field("Note", "note", { required: true, maxlength: 1000, dir: "auto" })),
    ],
  ];
}

function timeline(one, path) {
  const line = (each) => {
    const strike = () => confirm(`Strike out "${each.text}"?`) && change("DELETE", `${path}/additions/${each.addition}`);
    const strikable = one.may_manage && each.addition && !each.struck && each.kind !== "destination";
    return h(
      "li",
      { class: each.struck && "struck" },
      h("time", clock(each)),
      h("div", h("span", { dir: "auto" }, each.text), h("small", [each.author, each.struck && "struck out"].filter(Boolean).join(" · "))),
      strikable && h("button", { onclick: strike }, "Wrong"),
    );
  };
  return [h("ol.history", one.timeline.map(line)), !one.timeline.length && h("p.quiet", "No event has arrived.")];
}
