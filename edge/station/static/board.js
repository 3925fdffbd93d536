// Every site at a glance, and everyone, most urgent first.

import { recordView } from "./record.js";
import { h } from "./shared/dom.js";
import { VITALS, ago, alarmChips, rhythmChip, badge, chip, counts, section, span, word } from "./shared/parts.js";
import { PAGE_ROWS, followBoard, live, route, state } from "./state.js";

const SITES_SHOWN = 12;
const WORSE_SHOWN = 8;

export function boardView(board) {
  const id = route().view === "casualty" && route().id;
  return h(
    "div.split",
    { class: id && "open" },
    h(
      "div.stack.everyone",
      counts(board.counts),
      h("div.glance", worse(board.worse), state.me.coordinator && sites(board.sites)),
      h("section.panel", tools(), table(board, id), more(board)),
    ),
    id && h("div.stack.record", { "data-key": id }, recordView(id)),
  );
}

function worse(lines) {
  const link = (line) =>
    h(
      "a.button.mention",
      { href: `#/casualty/${line.id}`, class: line.priority },
      h("b", `↑ ${line.casualty}`),
      h("small", [line.priority, ...line.alarms.slice(0, 1).map(word), line.worse_s > 20 && `${span(line.worse_s)} ago`].filter(Boolean).join(" · ")),
    );
  const others = lines.length - WORSE_SHOWN;
  return section(
    "Getting worse",
    h("div.wrap", lines.slice(0, WORSE_SHOWN).map(link), others > 0 && h("span", `and ${others} more`)),
    !lines.length && h("p.quiet", "Nobody in the last ten minutes."),
  );
}

export function siteState(site) {
  if (site.revoked) return "revoked";
  if (site.age_s === null) return "never heard";
  return `${site.stale ? "STALE: " : ""}${site.via === "ip" ? "IP" : site.via}, ${span(site.age_s)} ago`;
}

function sites(all) {
  const silent = (site) => site.stale && !site.revoked;
  const ordered = [...all].sort((one, other) => silent(other) - silent(one));
  const tile = (site) =>
    h(
      "div.site",
      { class: silent(site) && "silent" },
      h("b", { dir: "auto" }, [site.letters, site.name].filter(Boolean).join(" · ")),
      h("small", siteState(site)),
      h("small", Object.entries(site.counts).map(([name, count]) => `${count} ${name}`).join(", ")),
    );
  const others = all.length - SITES_SHOWN;
  return section(
    "Sites",
    h("div.wrap", ordered.slice(0, SITES_SHOWN).map(tile), others > 0 && h("a", { href: "#/sites" }, `and ${others} more`)),
    !all.length && h("p.quiet", "No node has been heard yet."),
  );
}

function tools() {
  const oninput = ({ target }) => ((state.sought = target.value), followBoard());
  const label = "Find by number, tag, name or hospital";
  return h(
    "div.row",
    h("input.search", { type: "search", oninput, value: state.sought, maxlength: 100, placeholder: label, "aria-label": label }),
    h("a.button", { href: "api/casualties.csv" }, "CSV"),
  );
}

export function chips(line) {
  return [
    alarmChips(live.lost ? [] : line.alarms),
    line.left ? chip("has left the site") : line.stale && chip("STALE", "warn"),
    line.superseded && chip("from the node's earlier journal", "warn"),
    line.quality && line.quality !== "good" && chip(word(line.quality), "warn"),
    rhythmChip(line),
    line.tourniquets.map((on) => chip(`Tourniquet, ${on.limb}: ${ago(on)}`, "warn")),
    line.hospital && chip(`→ ${line.hospital}`, "bound"),
  ];
}

function table(board, chosen) {
  const number = (line, name) =>
    h("span.number", { class: name, "data-label": VITALS[name] }, (live.lost ? null : line[name]) ?? "–");
  const row = (line) =>
    h(
      "a.line",
      { href: `#/casualty/${line.id}`, class: String(line.id) === chosen && "chosen" },
      badge(line.priority, line.provisional),
      h("span.who", h("b", line.casualty), h("small", { dir: "auto" }, line.name ?? (line.tag && `Tag ${line.tag}`))),
      Object.keys(VITALS).map((name) => number(line, name)),
      h("small.age", line.age_s === null ? "–" : `${span(line.age_s + live.ageS)} ago`),
      h("span.why", chips(line), h("span", line.reasons.filter((each) => !each.startsWith("alarm: ") || line.reasons.length < 2).join("; "))),
    );
  const titles = ["Priority", "Casualty", ...Object.values(VITALS), "Heard", "Why"];
  const empty = state.me.coordinator || state.sought ? "Nobody." : "Nobody has been sent to your hospital.";
  return h(
    "div.lines",
    h("div.line.titles", titles.map((title) => h("span", title))),
    board.casualties.map(row),
    !board.found && h("p.quiet", empty),
  );
}

function more({ found, casualties }) {
  const onclick = () => ((state.rows += PAGE_ROWS), followBoard());
  return found > casualties.length && h("button", { onclick }, `Show more of ${found}`);
}
