// Hospitals, and the sites of the nodes.

import { siteState } from "./board.js";
import { field, form, h } from "./shared/dom.js";
import { chip, section } from "./shared/parts.js";
import { change, got, state } from "./state.js";

const PLACES = ["P1", "P2", "P3"];
const SPECIALITIES = ["trauma", "burns", "neurosurgery", "paediatrics", "vascular"];

export function hospitalsView() {
  const cards = (got("api/hospitals") ?? []).map(hospital);
  const add = state.me.coordinator && section("Add a hospital", editor({}, "POST", "api/hospitals"));
  return h("div.tiles", cards, add);
}

const placeFields = (places) =>
  h("div.row", PLACES.map((name) => field(`Places for ${name}`, name, { type: "number", min: 0, value: places?.[name] })));
const placesIn = (given) => Object.fromEntries(PLACES.map((name) => [name, given[name] ?? 0]));

function hospital(each) {
  const path = `api/hospitals/${each.id}`;
  const free = (name) => h("li", { class: name }, h("span", `${name} free`), h("b", `${each.free[name]} / ${each.places[name]}`));
  const offer = (given) => change("PUT", `${path}/places`, placesIn(given), "Saved.");
  return h(
    "section.panel",
    { "data-key": each.id },
    h("h2", { dir: "auto" }, each.name),
    h("ul.counts", PLACES.map(free)),
    h("div.wrap", chip(`${each.minutes_away} min away`), each.specialities.map((name) => chip(name)), each.fhir_url && chip("FHIR")),
    state.me.coordinator && h("details", h("summary", "Change"), editor(each, "PUT", path)),
    !state.me.coordinator && state.me.rights[each.id] === "manage" && form("form.stack", offer, placeFields(each.places), h("button.primary", "Save")),
  );
}

function editor(each, method, path) {
  const save = (given) => {
    const { name, minutes_away, fhir_url, fhir_token } = given;
    const specialities = SPECIALITIES.filter((speciality) => given[speciality]);
    return change(method, path, { name, minutes_away, fhir_url, fhir_token, specialities, places: placesIn(given) }, "Saved.");
  };
  const box = (name) => h("label.box", h("input", { type: "checkbox", name, checked: each.specialities?.includes(name) }), name);
  return form(
    "form.stack",
    save,
    h("div.row", field("Name", "name", { required: true, maxlength: 60, value: each.name }), field("Minutes away", "minutes_away", { type: "number", min: 0, value: each.minutes_away })),
    placeFields(each.places),
    h("div.wrap", SPECIALITIES.map(box)),
    h("div.row", field("FHIR server, if any", "fhir_url", { type: "url", value: each.fhir_url }), field("Its token", "fhir_token", { type: "password", autocomplete: "new-password" })),
    h("button.primary", "Save"),
  );
}

export function sitesView(board) {
  const revoke = (node, revoked) =>
    confirm(`${revoked ? "Revoke" : "Readmit"} node ${node}?`) && change("PUT", `api/nodes/${node}/revoked`, { revoked }, "Saved.");
  const site = (each) =>
    h(
      "section.panel",
      { "data-key": each.node },
      h("h2", `Node ${each.node}, casualties ${each.letters}-… `, chip(siteState(each), each.stale && "warn")),
      form(
        "form.stack",
        (given) => change("PUT", `api/nodes/${each.node}/site`, given, "Saved.").then(() => false),
        field("Name of the site", "name", { maxlength: 60, value: each.name }),
        h("div.row", field("Latitude", "latitude", { inputmode: "decimal", value: each.latitude }), field("Longitude", "longitude", { inputmode: "decimal", value: each.longitude })),
        h("div.wrap", h("button.primary", "Save"), h("button", { type: "button", onclick: () => revoke(each.node, !each.revoked) }, each.revoked ? "Readmit" : "Revoke")),
      ),
    );
  const number = field("Its number", "node", { type: "number", min: 1, max: 255, required: true });
  const unheard = form("form.row", ({ node }) => revoke(node, true), number, h("button", "Revoke"));
  return h("div.tiles", board.sites.map(site), section("A lost node that was never heard", unheard));
}
