// The frame of the station's page: the login, the menu, and which view is shown.

import { accountView, auditView, usersView } from "./accounts.js";
import { boardView } from "./board.js";
import { hospitalsView, sitesView } from "./places.js";
import { field, form, h, redraw, start } from "./shared/dom.js";
import { call, dismiss, headers, toast } from "./shared/net.js";
import { chip, section, span, themeButton } from "./shared/parts.js";
import { followBoard, live, refresh, route, state } from "./state.js";
import { uploadView } from "./upload.js";

const REFRESH_MS = 2000;
const VIEWS = {
  board: { title: "Board", show: boardView },
  hospitals: { title: "Hospitals", show: hospitalsView },
  analyse: { title: "Analyse", show: uploadView },
  sites: { title: "Sites", show: sitesView, coordinators: true },
  users: { title: "Users", show: usersView, coordinators: true },
  audit: { title: "Audit", show: auditView, coordinators: true },
  account: { title: "Account", show: accountView },
};

function page() {
  if (!state.me) return [state.stranger && login(), h("div.dock", toast())];
  const allowed = Object.keys(VIEWS).filter((name) => state.me.coordinator || !VIEWS[name].coordinators);
  const shown = allowed.includes(route().view) ? route().view : "board";
  const link = (name) => h("a.button", { href: `#/${name}`, "aria-current": name === shown }, VIEWS[name].title);
  const silence = `Nothing heard for ${span(live.ageS)}. What is shown is out of date.`;
  return [
    h("div", live.lost && h("div.lost", { role: "alert" }, h("b", "STATION LOST"), silence)),
    h(
      "header.bar",
      h("h1", "edge-triage ", state.me.exercise && chip("EXERCISE", "warn")),
      h("nav", allowed.map(link)),
      themeButton(),
    ),
    h("main", { "data-key": shown }, live.view && VIEWS[shown].show(live.view)),
    h("div.dock", toast()),
  ];
}

function login() {
  const fields = [
    field("Name", "name", { required: true, autocomplete: "username", autocapitalize: "none" }),
    field("Password", "password", { required: true, type: "password", autocomplete: "current-password" }),
  ];
  return h("main.gate", section("edge-triage station", form("form.stack", logIn, fields, h("button.primary", "Log in"))));
}

async function logIn(given) {
  if (!(await call("POST", "api/login", given))) return;
  dismiss();
  await resume();
}

async function resume() {
  state.me = await call("GET", "api/me", undefined, { quiet: true });
  if (state.me) {
    headers["X-CSRF-Token"] = state.me.csrf;
    state.stranger = false;
    followBoard();
  } else if (!state.stranger) setTimeout(resume, 1000);
  redraw();
}

async function keepFresh() {
  if (state.me) await refresh();
  setTimeout(keepFresh, REFRESH_MS);
}

addEventListener("hashchange", () => ((state.draft = {}), redraw()));
addEventListener("refused", () => call("GET", "api/me", undefined, { quiet: true }));
addEventListener("stranger", () => {
  Object.assign(state, { me: null, stranger: true, got: {}, draft: {} });
  live.stop();
  redraw();
});

// The demo's address carries its login.
const [, name, password] = location.hash.match(/^#login=([^:]+):(.+)$/) ?? [];
if (name) history.replaceState(null, "", "#/");
start(page);
if (name) logIn({ name, password });
else resume();
keepFresh();
