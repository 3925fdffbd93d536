// An ECG on its paper, trends, and the body map.

import { h } from "./dom.js";
import { VITALS, capital, span } from "./parts.js";

const RATE = 125; // Hz
const MM_A_SECOND = 25;
const PAPER_MM = 32;

/** A null breaks the line, and a lone point still shows. */
function line(points) {
  const step = (point, place) => {
    if (!point) return "";
    const at = `${point[0].toFixed(2)} ${point[1].toFixed(2)}`;
    return points[place - 1] ? `L${at}` : `M${at}h0.01`;
  };
  return points.map(step).join("");
}

/** `samples` are in 10 µV. With `scrolls`, a key for this second, the last one slides in. */
export function ecg(samples, seconds, scrolls) {
  const shown = samples.slice(-RATE * (seconds + (scrolls ? 1 : 0)));
  const known = shown.filter((value) => value !== null);
  const [low, high] = [Math.min(0, ...known) / 100, Math.max(0, ...known) / 100];
  const gain = [10, 5, 2.5].find((each) => (high - low) * each < PAPER_MM - 2) ?? 1;
  const zero = 5 * Math.round((PAPER_MM / 2 + ((high + low) / 2) * gain) / 5);
  const width = seconds * MM_A_SECOND;
  const start = scrolls ? width + MM_A_SECOND - (shown.length * MM_A_SECOND) / RATE : 0;
  const point = (value, n) => [start + (n * MM_A_SECOND) / RATE, zero - (value / 100) * gain];
  const grid = (step) =>
    Array.from({ length: width / step + 1 }, (_, n) => `M${n * step} 0V${PAPER_MM}`).join("") +
    Array.from({ length: PAPER_MM / step + 1 }, (_, n) => `M0 ${n * step}H${width}`).join("");
  const d = line(shown.map((value, n) => value !== null && point(value, n)));
  return h(
    "figure.ecg",
    h(
      "svg",
      { viewBox: `0 0 ${width} ${PAPER_MM}`, role: "img", "aria-label": "ECG" },
      h("path.fine", { d: grid(1) }),
      h("path.bold", { d: grid(5) }),
      h("path.trace", { d, class: scrolls && "scrolls", "data-key": scrolls }),
    ),
    h("figcaption", `Square: 0.2 s, ${5 / gain} mV. Filtered: not for ST.`),
  );
}

export function sparkline(values) {
  const known = values.filter((value) => value !== null);
  if (known.length < 2) return h("span");
  const middle = (Math.min(...known) + Math.max(...known)) / 2;
  const range = Math.max(40, Math.max(...known) - Math.min(...known));
  const point = (value, n) => [(78 * n) / (values.length - 1) + 1, 16 - ((value - middle) * 28) / range];
  const label = `Pulse from ${known[0]} to ${known.at(-1)}`;
  return h(
    "svg.sparkline",
    { viewBox: "0 0 80 32", role: "img", "aria-label": label },
    h("path", { d: line(values.map((value, n) => value !== null && point(value, n))) }),
  );
}

const SCALES = { heart_rate: [40, 120], resp_rate: [10, 30], spo2: [90, 100] };

/** Rows are [seconds from now, pulse, breaths, SpO2]. No line crosses more than `gapS`. */
export function trends(rows, gapS, width = 320) {
  if (!rows.length) return h("p.quiet", "No readings yet.");
  const lengthS = Math.max(120, -rows[0][0]);
  const x = (seconds) => 30 + (width - 34) * (1 + seconds / lengthS);
  const plot = (name, column) => {
    const known = rows.map((row) => row[column + 1]).filter((value) => value !== null);
    const [low, high] = [Math.min(SCALES[name][0], ...known), Math.max(SCALES[name][1], ...known)];
    const y = (value) => 66 - ((value - low) * 48) / (high - low);
    const points = rows.flatMap((row, n) => [
      ...(n && row[0] - rows[n - 1][0] > gapS ? [null] : []),
      row[column + 1] !== null && [x(row[0]), y(row[column + 1])],
    ]);
    const rule = (value) => [
      h("line", { x1: 30, x2: width - 4, y1: y(value), y2: y(value) }),
      h("text", { x: 25, y: y(value) + 4, "text-anchor": "end" }, value),
    ];
    return h(
      "svg.trend",
      { viewBox: `0 0 ${width} 74`, class: name, role: "img", "aria-label": VITALS[name] },
      h("text.name", { x: 30, y: 11 }, VITALS[name] + (known.length ? "" : ": not measured")),
      SCALES[name].map(rule),
      h("path", { d: line(points) }),
    );
  };
  const axis = h("p.axis", h("span", `${span(lengthS)} ago`), h("span", "now"));
  return h("div", Object.keys(VITALS).map(plot), axis);
}

// Seen from the front, so their left is on the right: x, y, width and height.
const BODY = {
  head: [86, 2, 58, 56],
  neck: [86, 61, 58, 46],
  chest: [72, 110, 86, 58],
  abdomen: [72, 171, 86, 50],
  pelvis: [72, 224, 86, 48],
  "right arm": [14, 110, 54, 140],
  "left arm": [162, 110, 54, 140],
  "right leg": [59, 275, 54, 112],
  "left leg": [117, 275, 54, 112],
  back: [232, 110, 66, 140],
};

export function bodyMap(injuries, onchoose) {
  const part = ([site, [x, y, width, height]]) => {
    const count = injuries.filter((injury) => injury.site === site).length;
    const words = [...capital(site).split(" "), ...(count ? [`✚ ${count}`] : [])];
    const top = y + height / 2 - 8 * words.length + 13;
    const choose = onchoose && {
      onclick: () => onchoose(site),
      onkeydown: (event) => event.key === "Enter" && onchoose(site),
      role: "button",
      tabindex: 0,
    };
    return h(
      "g",
      { class: count ? "hurt" : "", "aria-label": site, ...choose },
      h("rect", { x, y, width, height, rx: site === "head" ? 27 : 14 }),
      words.map((each, n) => h("text", { x: x + width / 2, y: top + 16 * n }, each)),
    );
  };
  return h("svg.body", { viewBox: "0 0 304 390" }, Object.entries(BODY).map(part));
}
