// Builds and updates a page. Text only ever becomes text nodes, so nothing typed can be markup.

const SVG = "http://www.w3.org/2000/svg";
const SVG_TAGS = new Set("svg g path rect circle line text pattern defs title".split(" "));
const HANDLERS = ["onclick", "onsubmit", "oninput", "onchange", "onkeydown"];

/** h("button.wide", {onclick}, "Yes"). Children that are null or false are left out. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = SVG_TAGS.has(tag) ? document.createElementNS(SVG, tag) : document.createElement(tag);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (HANDLERS.includes(name)) node[name] = value;
    else if (name === "class") classes.push(value || "");
    else if (name.startsWith("aria-") && value != null) node.setAttribute(name, value);
    else if (value != null && value !== false) node.setAttribute(name, value === true ? "" : value);
  }
  if (classes.length) node.setAttribute("class", classes.join(" ").trim());
  node.append(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return node;
}

/** Changes only what differs, so focus, scrolling and half-typed text survive. */
function patch(parent, wanted) {
  const [present, fresh] = [[...parent.childNodes], [...wanted.childNodes]];
  fresh.forEach((node, place) => {
    const old = present[place];
    const key = (each) => each.nodeName + each.getAttribute?.("data-key");
    if (!old) return parent.append(node);
    if (key(old) !== key(node)) return old.replaceWith(node);
    if (node.nodeType === Node.TEXT_NODE) return old.data !== node.data && (old.data = node.data);
    for (const { name } of [...old.attributes]) {
      if (!node.hasAttribute(name) && name !== "open") old.removeAttribute(name);
    }
    for (const { name, value } of node.attributes) {
      if (old.getAttribute(name) !== value) old.setAttribute(name, value);
    }
    for (const name of HANDLERS) old[name] = node[name];
    patch(old, node);
  });
  present.slice(fresh.length).forEach((node) => node.remove());
}

let build = () => [];
let touchedAt = -Infinity;
const HOLD_MS = 700;

// While a finger is down, nothing moves under it.
addEventListener("pointerdown", () => (touchedAt = performance.now()), true);
for (const type of ["click", "pointercancel"]) {
  addEventListener(type, () => (touchedAt = -Infinity), true);
}

export function redraw() {
  const waitMs = touchedAt + HOLD_MS - performance.now();
  if (waitMs > 0) setTimeout(redraw, waitMs);
  else patch(document.getElementById("page"), h("div", build()));
}

export function start(page) {
  build = page;
  redraw();
}

/** A form whose filled-in fields go to `submit`. It is cleared if that gives something. */
export function form(selector, submit, ...children) {
  const onsubmit = async (event) => {
    event.preventDefault();
    const element = event.target;
    if (element.inert) return;
    const given = [...new FormData(element, event.submitter)].filter(([, value]) => value !== "");
    element.inert = true;
    const done = await submit(Object.fromEntries(given), element);
    element.inert = false;
    if (done) element.reset();
  };
  return h(selector, { onsubmit, autocomplete: "off" }, children);
}

export function field(label, name, attributes = {}) {
  return h("label.field", h("span", label), h("input", { name, ...attributes }));
}

export function choice(label, name, options, chosen) {
  const option = ([value, text]) => h("option", { value, selected: value === chosen }, text);
  const pairs = options.map((each) => (Array.isArray(each) ? each : [each, each]));
  return h("label.field", h("span", label), h("select", { name }, pairs.map(option)));
}
