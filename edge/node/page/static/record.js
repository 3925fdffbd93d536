// Who they are, their tag, sensor and destination, and all that has been entered.

import { field, form, h } from "./shared/dom.js";
import { call } from "./shared/net.js";
import { DISCLAIMER, clock, section } from "./shared/parts.js";
import { draft, enter, state, strikeOut } from "./state.js";

const BY_SENSORS = ["priority", "alarm"];

export function detailsTab(one, view) {
  const text = (label, kind, maxlength) =>
    form(
      "form.row",
      (given) => enter(one.casualty, kind, given),
      field(label, kind, { required: true, maxlength, placeholder: one[kind], dir: "auto" }),
      h("button.primary", { "aria-label": `Save ${kind}` }, "Save"),
    );
  const known = new Set(view.casualties.map((each) => each.destination).filter(Boolean));
  const send = (destination) =>
    h("button", { onclick: () => enter(one.casualty, "destination", { destination }), "aria-pressed": destination === one.destination }, destination);
  const leave = () => confirm(`Has ${one.casualty} left? Monitoring ends.`) && enter(one.casualty, "left", {});
  return [
    section("Sensor", h("div.halves", Object.entries(view.sensors).map(([port, wearer]) => sensor(one, port, wearer)))),
    section("Destination", h("div.wrap", [...known].map(send)), text("Hospital", "destination", 60)),
    section(
      "Identity",
      text("Pre-printed tag number", "tag", 24),
      text("Name", "name", 100),
      text("Note", "note", 300),
      h("small", "Names and notes leave the node only on an encrypted link."),
    ),
    section("Tag", tag(one), h("button", { onclick: () => print() }, "Print the tag")),
    h("button", { onclick: leave }, "Has left the site"),
  ];
}

function sensor(one, port, wearer) {
  const theirs = wearer === one.casualty;
  const inDoubt = theirs && one.asks.includes("sensor");
  const off = theirs && !inDoubt;
  const onclick = () => {
    const question = off ? `Take ${port} off ${wearer}?` : `Move ${port} from ${wearer} to ${one.casualty}?`;
    if (wearer && !inDoubt && !confirm(question)) return;
    call("POST", "api/sensors", { port, casualty: off ? null : one.casualty });
  };
  const words = inDoubt ? "Tap if they wear this one" : theirs ? "They wear it" : wearer ? `On ${wearer}` : "Free";
  return h("button.clear", { onclick, "aria-pressed": off }, port, h("small", words));
}

function tag(one) {
  if (!("tag" in state.draft)) {
    state.draft.tag = null;
    call("GET", `api/casualties/${one.casualty}/tag`).then((made) => draft({ tag: made }));
  }
  const image = state.draft.tag && h("img", { src: state.draft.tag.qr, alt: `QR code of ${one.identity}` });
  const boxes = h("p", "☐ P1  ☐ P2  ☐ P3");
  return h("div.tag", image, h("div", h("b", one.casualty), h("p", one.identity), boxes, h("small", DISCLAIMER)));
}

export function historyTab(one) {
  const line = (each) => {
    const strike = () => confirm(`Strike out "${each.text}"?`) && strikeOut(one.casualty, each.number);
    const notes = [each.struck && "struck out", each.unconfirmed && "not yet at the far end"];
    return h(
      "li",
      { class: each.struck && "struck" },
      h("time", clock(each)),
      h("div", h("span", { dir: "auto" }, each.text), h("small", notes.filter(Boolean).join(" · "))),
      !each.struck && !BY_SENSORS.includes(each.kind) && h("button", { onclick: strike }, "Wrong"),
    );
  };
  return section("History", h("ol.history", one.history.map(line)), !one.history.length && h("p.quiet", "Nothing yet."));
}
