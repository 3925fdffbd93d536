// What both pages show alike.

import { h } from "./dom.js";

// A word and a shape each, so that colour is never the only sign.
const PRIORITIES = {
  P1: ["P1", "▲", "Immediate"],
  unknown: ["?", "◆", "Unknown"],
  P2: ["P2", "■", "Urgent"],
  P3: ["P3", "●", "Minor"],
  expectant: ["EXP", "▼", "Expectant"],
  dead: ["Dead", "✕", "Dead"],
};
const WORDS = {
  vf: "VF",
  vt: "VT",
  af: "AF",
  svt: "SVT",
  "premature-ventricular": "early V beats",
  "premature-atrial": "early A beats",
  "low-spo2": "low SpO₂",
  "lead-off": "lead off",
  "no-signal": "no signal",
  poor: "poor signal",
  good: "good signal",
  P1: "now P1",
};
export const VITALS = { heart_rate: "Pulse", resp_rate: "Breaths", spo2: "SpO₂" };
export const DISCLAIMER = "Not a certified medical device.";

export const word = (code) => WORDS[code] ?? code;
export const capital = (text) => text[0].toUpperCase() + text.slice(1);

export function span(seconds) {
  const s = Math.max(0, Math.round(seconds));
  if (s < 120) return `${s} s`;
  if (s < 7200) return `${Math.floor(s / 60)} min`;
  return `${Math.floor(s / 3600)} h ${Math.floor((s % 3600) / 60)} min`;
}

export const ago = ({ age_s, age_is_minimum }) => `${age_is_minimum ? "over " : ""}${span(age_s)}`;

/** By this device's clock, since a node may have none. */
export function clock({ age_s, age_is_minimum }) {
  const time = new Date(Date.now() - 1000 * age_s);
  const text = time.toLocaleTimeString([], { hour: "2-digit", minute: "2-digit", hour12: false });
  return age_is_minimum ? `before ${text}` : text;
}

export function badge(priority, provisional) {
  const [short, shape, long] = PRIORITIES[priority];
  return h(
    "span.badge",
    { class: priority, title: long },
    h("b", h("i", { "aria-hidden": true }, shape), short),
    h("small", provisional ? "provisional" : long),
  );
}

export function counts(tally) {
  const shown = Object.keys(PRIORITIES).filter((name, place) => place < 4 || tally[name]);
  const count = (name) =>
    h("li", { class: name }, h("span", `${PRIORITIES[name][1]} ${name}`), h("b", tally[name] ?? 0));
  return h("ul.counts", { "aria-label": "Casualties by priority" }, shown.map(count));
}

export function vital(name, measured) {
  const by = measured?.counted ? "counted " : "";
  return h(
    "div.vital",
    { class: name },
    h("span", VITALS[name]),
    h("b", measured?.value ?? "–"),
    h("small", measured ? `${by}${ago(measured)} ago` : "not known"),
  );
}

export const chip = (text, kind) => h("span.chip", { class: kind, dir: "auto" }, text);

export const alarmChips = (alarms) => alarms.map((alarm) => chip(`⚠ ${word(alarm)}`, "alarm"));

// The ECG's lethal rhythms are alarms. A pulse only suggests one, hence the question mark.
export function rhythmChip({ rhythm, rhythm_source }) {
  if (rhythm_source !== "pulse") return rhythm === "af" && chip("AF");
  if (rhythm === "noisy") return false;
  const text = rhythm === "other" ? "fast, slow or uneven" : `${word(rhythm)}?`;
  return chip(`${text} (from pulse)`, ["vt", "svt"].includes(rhythm) && "warn");
}

export function themeButton() {
  const onclick = () => setTheme(document.documentElement.dataset.theme === "dark" ? "sun" : "dark");
  return h("button.icon", { onclick, "aria-label": "Switch between sun and dark" }, "◐");
}

function setTheme(theme) {
  localStorage.theme = document.documentElement.dataset.theme = theme;
}

document.documentElement.dataset.theme =
  localStorage.theme ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "sun");

export const section = (title, ...children) => h("section.panel", h("h2", title), children);
