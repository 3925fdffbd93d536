// The frame of the medic's page: pairing, the lost node, alarms, and which view is shown.

import { casualtyView } from "./casualty.js";
import { listView, newCasualty } from "./list.js";
import { field, form, h, redraw, start } from "./shared/dom.js";
import { call, toast } from "./shared/net.js";
import { section, span, word } from "./shared/parts.js";
import { isAudible, sound } from "./sound.js";
import { live, route, state } from "./state.js";

const DOUBLE_TAP_MS = 700; // which must not silence the next casualty's alarm unseen
let acknowledgedAt = -Infinity;

function page() {
  if (state.stranger) return [pairing(), h("div.notice", toast())];
  const { casualty } = route();
  const sounding = live.view?.casualties.filter((each) => each.sounding.length) ?? [];
  sound(sounding.flatMap((each) => each.sounding), live.lost);
  const view = live.view && (live.lost ? withoutNumbers(live.view) : live.view);
  return [
    h("div", live.lost && lostBanner()),
    h("main", { "data-key": casualty }, view && (casualty ? casualtyView(view) : listView(view))),
    h("div.notice", toast()),
    h(
      "div.dock",
      h("div", sounding.length > 0 && !live.lost && alarmBar(sounding)),
      h("div.row", !casualty && newCasualty(), !isAudible() && soundButton()),
    ),
  ];
}

/** Priorities stand, but a number from before the silence must not pass for the present. */
function withoutNumbers(view) {
  const blank = (each) => ({ ...each, vitals: {}, reasons: [], alarms: [], quality: null, ecg: null });
  const detail = view.detail && { ...blank(view.detail), scores: null };
  return { ...view, casualties: view.casualties.map(blank), detail, links: [] };
}

function lostBanner() {
  const words = `Nothing heard for ${span(live.ageS)}. No vitals and no alarms. Check the Wi-Fi.`;
  return h("div.lost", { role: "alert" }, h("b", "NODE LOST"), words);
}

function alarmBar([first, ...others]) {
  const { casualty, sounding } = first;
  const acknowledge = () => {
    if (performance.now() - acknowledgedAt < DOUBLE_TAP_MS) return;
    acknowledgedAt = performance.now();
    call("POST", `api/casualties/${casualty}/acknowledge`, { causes: sounding });
  };
  return h(
    "div.sounding",
    { role: "alert" },
    h(
      "a",
      { href: `#/${casualty}` },
      h("b", `⚠ ${casualty}`),
      h("span", sounding.map(word).join(", ")),
      others.length > 0 && h("small", `and ${others.length} more`),
    ),
    h("button", { onclick: acknowledge }, "Acknowledge"),
  );
}

const soundButton = () => h("button.mute", { onclick: () => setTimeout(redraw, 200) }, "Sound on");

function pairing() {
  const code = field("Pairing code", "code", { inputmode: "numeric", required: true });
  const pair = form("form.stack", connect, code, h("button.primary", "Connect"));
  const help = h("p.quiet", "The node prints its code when it starts.");
  return h("main.gate", section("edge-triage", pair, help));
}

async function connect(given) {
  if (given.code && !(await call("POST", "api/pair", given))) return;
  state.choices = await call("GET", "api/choices", undefined, { quiet: true });
  if (state.choices) {
    state.stranger = false;
    follow();
  } else if (!state.stranger) setTimeout(() => connect({}), 1000);
}

function follow() {
  state.draft = {};
  if (state.choices && !state.stranger) live.follow(`api/stream?casualty=${route().casualty}`);
  redraw();
}

addEventListener("hashchange", follow);
addEventListener("refused", () => call("GET", "api/choices", undefined, { quiet: true }));
addEventListener("stranger", () => {
  state.stranger = true;
  live.stop();
  redraw();
});

const code = new URLSearchParams(location.hash.slice(1)).get("code");
if (code) history.replaceState(null, "", "#/");
start(page);
connect({ code });
