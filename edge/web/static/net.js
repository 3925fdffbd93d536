// Calls to the server, and the live view.

import { h, redraw } from "./dom.js";

export const headers = { "Content-Type": "application/json" };

const TIMEOUT_MS = 12000;
let message = null;

/** Shows a line for a while; with `undo`, also a button that calls it. */
export function say(text, { bad = false, undo = null } = {}) {
  const mine = (message = { text, bad, undo });
  setTimeout(() => message === mine && dismiss(), bad ? 12000 : 5000);
  redraw();
}

export function dismiss() {
  message = null;
  redraw();
}

export function toast() {
  if (!message) return null;
  const { text, bad, undo } = message;
  const action = () => (dismiss(), undo?.());
  return h(
    "div.toast",
    { class: bad && "bad", role: bad ? "alert" : "status" },
    h("span", { dir: "auto" }, text),
    h("button", { onclick: action }, undo ? "Undo" : "OK"),
  );
}

/** The answer; or null, once the user has been told why. */
export async function call(method, path, body, { quiet = false } = {}) {
  try {
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    const response = await fetch(path, { method, headers, signal, body: JSON.stringify(body) });
    if (response.status === 401) dispatchEvent(new Event("stranger"));
    const answer = await response.json();
    if (response.ok) return answer;
    if (!quiet) say(answer.detail, { bad: true });
  } catch {
    const doubt = method === "GET" ? "" : " It may not have been saved: check before you repeat it.";
    if (!quiet) say(`No answer.${doubt}`, { bad: true });
  }
  return null;
}

/** Follows a stream of whole views. `lost` is true after an error, or a silence. */
export class Live {
  view = null;
  lost = false;
  heardAt = performance.now();

  constructor(silenceMs, onchange) {
    this.onchange = onchange;
    setInterval(() => {
      const now = performance.now();
      if (!this.source) return;
      if (now - this.heardAt > silenceMs) this.#lose();
      // A connection that has died without a word never ends by itself.
      if (this.lost && now - this.openedAt > silenceMs) this.#open();
    }, 250);
  }

  get ageS() {
    return (performance.now() - this.heardAt) / 1000;
  }

  follow(url) {
    if (this.source && url === this.url) return;
    if (!this.source) [this.heardAt, this.lost] = [performance.now(), false];
    this.url = url;
    this.#open();
  }

  stop() {
    this.source?.close();
    this.source = this.view = null;
  }

  #open() {
    this.source?.close();
    this.openedAt = performance.now();
    this.source = new EventSource(this.url);
    this.source.onerror = () => {
      if (this.source.readyState === EventSource.CLOSED) dispatchEvent(new Event("refused"));
      this.#lose();
    };
    this.source.onmessage = ({ data }) => {
      const view = JSON.parse(data);
      if (view.hung) return this.#lose();
      [this.view, this.lost, this.heardAt] = [view, false, performance.now()];
      this.onchange();
    };
  }

  #lose() {
    this.lost = true;
    this.onchange();
  }
}
