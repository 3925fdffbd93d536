// What the station's page knows, and how it keeps that fresh.

import { redraw } from "./shared/dom.js";
import { Live, call, say } from "./shared/net.js";

const SILENCE_MS = 3000; // the station speaks twice a second
export const PAGE_ROWS = 100;

export const live = new Live(SILENCE_MS, redraw);
export const state = { me: null, stranger: false, sought: "", rows: PAGE_ROWS, got: {}, draft: {} };

/** From an address such as #/casualty/7. */
export function route() {
  const [, view = "", id = ""] = location.hash.split("/");
  return { view: view || "board", id };
}

export function followBoard() {
  live.follow(`api/board/stream?${new URLSearchParams({ q: state.sought, limit: state.rows })}`);
}

let wanted = new Set();

/** The latest answer of this route, which is fetched for as long as a view asks for it. */
export function got(path) {
  wanted.add(path);
  if (!(path in state.got)) {
    state.got[path] = undefined;
    fetchInto(path);
  }
  return state.got[path];
}

async function fetchInto(path) {
  const answer = await call("GET", path, undefined, { quiet: true });
  if (path in state.got) state.got[path] = answer;
  redraw();
}

export async function refresh() {
  for (const path of Object.keys(state.got)) if (!wanted.has(path)) delete state.got[path];
  const paths = [...wanted];
  wanted = new Set();
  await Promise.all(paths.map(fetchInto));
}

export async function change(method, path, body, done) {
  const answer = await call(method, path, body);
  if (answer) {
    if (done) say(done);
    await Promise.all(Object.keys(state.got).map(fetchInto));
  }
  return answer;
}

export function draft(changes) {
  Object.assign(state.draft, changes);
  redraw();
}
