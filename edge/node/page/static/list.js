// Everyone at the site, most urgent first.

import { h, redraw } from "./shared/dom.js";
import { call, dismiss } from "./shared/net.js";
import { VITALS, ago, alarmChips, rhythmChip, badge, chip, counts, section } from "./shared/parts.js";
import { span, themeButton, vital, word } from "./shared/parts.js";
import { sparkline } from "./shared/plots.js";
import { state } from "./state.js";

const SEARCH_FROM = 7; // casualties
const HEARD_S = 180;

export function listView(view) {
  const tally = {};
  for (const { priority } of view.casualties) tally[priority] = (tally[priority] ?? 0) + 1;
  const total = view.casualties.length + view.departed.length;
  const departed = view.departed.filter(isSought);
  const gone = ({ casualty }) => h("a.button", { href: `#/${casualty}` }, casualty);
  return [
    h("header", h("div", h("h1", `Site ${view.site}`), linkState(view)), themeButton()),
    counts(tally),
    h("div", total >= SEARCH_FROM && search()),
    h("ol.cards", view.casualties.filter(isSought).map(card)),
    departed.length > 0 && section("Have left", h("div.wrap", departed.map(gone))),
    view.warnings.length > 0 && section("Warnings", view.warnings.map((text) => h("p", text))),
  ];
}

export function newCasualty() {
  const onclick = async ({ currentTarget: button }) => {
    if (button.inert) return;
    button.inert = true;
    const added = await call("POST", "api/casualties", {});
    button.inert = false;
    if (added) location.hash = `#/${added.casualty}`;
    if (added) dismiss();
  };
  return h("button.primary.grow", { onclick }, "+ New casualty");
}

function linkState({ links, unconfirmed }) {
  const ages = links.map((link) => link.reply_age_s).filter((age) => age !== null);
  const heardS = Math.min(...ages);
  let words = ages.length ? `Far end heard ${span(heardS)} ago` : "Far end not heard";
  if (links.some((link) => link.mode === "ip" && link.connected)) words = "Station connected";
  const down = !links.some((link) => link.connected);
  const bad = down || (unconfirmed > 0 && heardS > HEARD_S);
  const sent = unconfirmed ? `${unconfirmed} unconfirmed` : "all confirmed";
  return h("p.link", { class: bad && "bad" }, `${down ? "NO LINK" : words} · ${sent}`);
}

function search() {
  const oninput = ({ target }) => ((state.search = target.value), redraw());
  const label = "Find by number, tag or name";
  return h("input.search", { type: "search", oninput, value: state.search, placeholder: label, "aria-label": label });
}

function isSought({ identity, tag, name }) {
  const text = `${identity} ${tag ?? ""} ${name ?? ""}`.toLowerCase();
  return text.includes(state.search.trim().toLowerCase());
}

export function chips(each) {
  const quality = each.sensor ? each.quality && word(each.quality) : each.quality && "no sensor";
  return [
    alarmChips(each.alarms),
    quality && chip(quality, each.sensor && each.quality !== "good" && "warn"),
    rhythmChip(each),
    each.tourniquets.map((on) => chip(`Tourniquet, ${on.limb}: ${ago(on)}`, "warn")),
    each.destination && chip(`→ ${each.destination}`),
  ];
}

export const vitals = (each) =>
  h(
    "div.vitals",
    Object.keys(VITALS).map((name) => vital(name, each.vitals[name])),
    sparkline(each.pulse_trend),
  );

export function heading(each) {
  const known = [each.tag && `Tag ${each.tag}`, each.name].filter(Boolean).join(" · ");
  return h("div.who", h("b", each.casualty), h("small", { dir: "auto" }, known));
}

function card(each) {
  return h(
    "li",
    h(
      "a.card.panel",
      { href: `#/${each.casualty}`, class: each.priority },
      h("div.top", badge(each.priority, each.provisional), h("div", heading(each), h("div.wrap", chips(each)))),
      vitals(each),
      h("p.reasons", each.reasons.join("; ")),
    ),
  );
}
