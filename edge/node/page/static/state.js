// What the page knows, and how it tells the node something.

import { redraw } from "./shared/dom.js";
import { Live, call, say } from "./shared/net.js";

const SILENCE_MS = 2500; // the node speaks every second

export const live = new Live(SILENCE_MS, redraw);
export const state = { choices: null, stranger: false, search: "", draft: {} };

/** From an address such as #/A-003/treat. */
export function route() {
  const [, casualty = "", tab = "triage"] = location.hash.split("/");
  return { casualty, tab };
}

/** Keeps a half-made entry, such as the site of an injury, until the page changes. */
export function draft(changes) {
  Object.assign(state.draft, changes);
  redraw();
}

/** `quiet` is for a button that shows its own state. */
export async function enter(casualty, kind, fields, { quiet = false } = {}) {
  const saved = await call("POST", `api/casualties/${casualty}/${kind}`, fields);
  const undo = kind === "correction" ? null : () => strikeOut(casualty, saved.number);
  if (saved && !quiet) say(`${casualty} ${saved.text}`, { undo });
  return saved;
}

export const strikeOut = (casualty, event) => enter(casualty, "correction", { event });
