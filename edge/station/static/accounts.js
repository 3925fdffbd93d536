// Users and their rights, the audit log, and one's own account.

import { choice, field, form, h } from "./shared/dom.js";
import { call, say } from "./shared/net.js";
import { section } from "./shared/parts.js";
import { change, draft, got, state } from "./state.js";

const LEVELS = [["", "No access"], ["read", "Read"], ["manage", "Manage"]];
const AUDIT_LINES = 200;

const moment = (at) => new Date(1000 * at).toLocaleString("sv");

function shownOnce() {
  const { secret } = state.draft;
  return h("div", secret && h("p.panel.secret", { role: "status" }, secret.words, h("code", secret.value), h("small", "It is shown only now.")));
}

export function usersView() {
  const [users, hospitals] = [got("api/users"), got("api/hospitals")];
  if (!users || !hospitals) return null;
  const fields = (user) => [
    h("label.box", h("input", { type: "checkbox", name: "coordinator", checked: user.coordinator }), "Coordinator: sees and does everything"),
    hospitals.map(({ id, name }) => choice(name, `at${id}`, LEVELS, user.rights?.[id])),
  ];
  const rightsIn = (given) => ({
    coordinator: Boolean(given.coordinator),
    rights: Object.fromEntries(hospitals.map(({ id }) => [id, given[`at${id}`]])),
  });
  const tell = (made) => made && (draft({ secret: { words: `The password of ${made.name}:`, value: made.password } }), scrollTo(0, 0), true);
  const card = (user) => {
    const path = `api/users/${encodeURIComponent(user.name)}`;
    const button = (text, act) => h("button", { type: "button", onclick: () => confirm(`${text}: ${user.name}?`) && act() }, text);
    const buttons = [
      h("button.primary", "Save"),
      button("New password", () => change("POST", `${path}/password`).then(tell)),
      button("Remove", () => change("DELETE", path)),
    ];
    const editor = form("form.stack", (given) => change("PUT", `${path}/rights`, rightsIn(given), "Saved."), fields(user), h("div.wrap", buttons));
    return h("section.panel", { "data-key": user.name }, h("h2", user.name), user.name === state.me.name ? h("p.quiet", "You. Only another coordinator can change this.") : editor);
  };
  const add = (given) => change("POST", "api/users", { name: given.name, ...rightsIn(given) }).then(tell);
  const name = field("Name", "name", { required: true, maxlength: 40 });
  return [shownOnce(), h("div.tiles", section("Add a user", form("form.stack", add, name, fields({}), h("button.primary", "Add"))), users.map(card))];
}

export function auditView() {
  const { before } = state.draft;
  const lines = got(`api/audit?limit=${AUDIT_LINES}${before ? `&before=${before}` : ""}`) ?? [];
  const cells = (line) => [moment(line.at), line.user, line.action, line.subject, line.detail, line.address];
  const titles = ["When", "Who", "Did", "To", "Detail", "From"];
  return section(
    "Who read and changed what",
    h("div.scroll", h("table", h("tr", titles.map((title) => h("th", title))), lines.map((line) => h("tr", cells(line).map((cell) => h("td", cell)))))),
    h(
      "div.wrap",
      h("button", { onclick: () => draft({ before: null }), disabled: !before }, "Newest"),
      h("button", { onclick: () => draft({ before: lines.at(-1).id }), disabled: lines.length < AUDIT_LINES }, "Older"),
    ),
  );
}

export function accountView() {
  const leave = () => dispatchEvent(new Event("stranger"));
  const password = async (given) => (await call("PUT", "api/me/password", given)) && (leave(), say("Changed. Log in again."));
  const make = async (given) => {
    const made = await change("POST", "api/tokens", given);
    if (made) draft({ secret: { words: `The token ${given.label}:`, value: made.token } });
    return made;
  };
  const token = (each) =>
    h("li", h("div", each.label, h("small", `until ${moment(each.expires_at)}`)), h("button", { onclick: () => change("DELETE", `api/tokens/${each.id}`) }, "Revoke"));
  const secret = (label, name, autocomplete) => field(label, name, { type: "password", required: true, autocomplete });
  return [
    shownOnce(),
    h(
      "div.tiles",
      section(state.me.name, h("button", { onclick: async () => (await call("POST", "api/logout")) && leave() }, "Log out")),
      section("Password", form("form.stack", password, secret("Old", "old", "current-password"), secret("New, of 10 characters or more", "new", "new-password"), h("button.primary", "Change"))),
      section(
        "API tokens",
        form("form.row", make, field("What for", "label", { required: true, maxlength: 60 }), field("Days", "days", { type: "number", value: 30 }), h("button.primary", "Make")),
        h("ol.history", (got("api/tokens") ?? []).map(token)),
        h("a", { href: "openapi.json" }, "The API's description"),
      ),
    ),
  ];
}
