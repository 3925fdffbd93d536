// <ecg-viewer>: a trace on ECG paper, with a class above each beat, its signs, and callipers.
// It draws only what is in view, and unpacks only the parts that hold it, so any length scrolls.

const RATE = 125; // Hz
const MM_A_SECOND = 25;
const HEIGHT = 280; // px
const LABELS = 24; // px at the top
const PX_A_SECOND = { least: 12, usual: 125, most: 1000 };
const PARTS_KEPT = 8;
const STATES = [["✗", "not confirmed"], ["✓", "confirmed"], ["?", "not assessable"]];
const POINTS = ["(", "P", ")", "(", "", ")", "(", "T", ")"];
const COLOURS = { V: "#b5121b", F: "#b5121b", A: "#0a4fa8" };

const STYLE = `
  :host { display: block; }
  .tools, .signs { display: flex; flex-wrap: wrap; gap: 6px; align-items: center; }
  button { min-width: 40px; min-height: 40px; padding: 0 10px; border: 1px solid #8a96a2; border-radius: 8px;
    background: none; color: inherit; font: inherit; cursor: pointer; }
  button[aria-pressed="true"] { outline: 2px solid #2f7de1; background: #2f7de122; }
  output { flex: 1 1 150px; font-size: 0.85em; text-align: right; }
  canvas { display: block; width: 100%; height: ${HEIGHT}px; margin-top: 6px; background: #fffafa;
    cursor: grab; touch-action: pan-y; }
  canvas.measuring { cursor: crosshair; touch-action: none; }
  input { width: 100%; height: 28px; margin: 0; }
  p { margin: 0 0 6px; }
  .doubt { padding: 1px 6px; border-radius: 4px; background: #fff0b8; color: #10161c; }
  .signs { align-items: stretch; }
  .signs button { flex: 1 1 260px; padding: 3px 10px; text-align: left; }
  .signs small { display: block; opacity: 0.8; }
  .state0 b { color: #d8343c; }
  .state1 b { color: #1b9a4c; }`;

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter(Boolean));
  return element;
}

function clock(seconds, digits = 0) {
  const whole = Math.max(0, Number(seconds.toFixed(digits)));
  const second = (whole % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, "0");
  return `${Math.floor(whole / 3600)}:${String(Math.floor(whole / 60) % 60).padStart(2, "0")}:${second}`;
}

async function unpack(packed, stepMv) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const { steps, gaps, beats } = await new Response(stream).json();
  let level = 0;
  const samples = Float32Array.from(steps, (step) => (level += step) * stepMv);
  for (const [start, stop] of gaps) samples.fill(NaN, start, stop);
  const beat = ([at, code, cluster, disagrees, points, signs]) => ({ at, code, cluster, disagrees, points, signs });
  return { samples, beats: beats.map(beat) };
}

class EcgViewer extends HTMLElement {
  static observedAttributes = ["src"];

  #data = null;
  #parts = new Map(); // by number: a promise, which gets `done` when it is kept
  #startS = 0;
  #pxPerS = PX_A_SECOND.usual;
  #gain = 10; // mm/mV
  #beat = null;
  #zone = null; // seconds
  #callipers = null; // two points, each a time and a voltage
  #frame = 0;

  constructor() {
    super();
    const button = (label, text, onclick) => make("button", { ariaLabel: label, title: label, onclick }, text);
    this.measure = button("Callipers", "Callipers", () => this.#toggleCallipers());
    this.place = make("output");
    this.canvas = make("canvas", { tabIndex: 0, ariaLabel: "ECG. The arrow keys choose a beat." });
    this.slider = make("input", { type: "range", step: "any", value: 0, ariaLabel: "Time" });
    this.about = make("div", { ariaLive: "polite" });
    const tools = make(
      "div",
      { className: "tools" },
      button("Zoom out", "−", () => this.#zoom(1 / 1.5)),
      button("Zoom in", "+", () => this.#zoom(1.5)),
      button("Change the gain", "Gain", () => ((this.#gain = { 5: 10, 10: 20, 20: 5 }[this.#gain]), this.#redraw())),
      this.measure,
      button("Previous beat of another shape or class", "◂ Odd", () => this.#step(-1, true)),
      button("Next beat of another shape or class", "Odd ▸", () => this.#step(1, true)),
      this.place,
    );
    const [root, sheet] = [this.attachShadow({ mode: "open" }), new CSSStyleSheet()];
    sheet.replaceSync(STYLE);
    root.adoptedStyleSheets = [sheet];
    root.append(tools, this.canvas, this.slider, this.about);
    this.#listen();
  }

  async attributeChangedCallback(_name, _old, source) {
    const response = await fetch(source).catch(() => null);
    const data = response?.ok && (await response.json());
    if (source !== this.getAttribute("src")) return;
    if (data) this.load(data);
    else this.load(null, "This ECG cannot be fetched.");
  }

  load(data, words = "Choose a beat to see its signs. Drag to scroll; Ctrl and the wheel zoom.") {
    [this.#data, this.#parts, this.#startS] = [data, new Map(), 0];
    this.#beat = this.#zone = this.#callipers = null;
    this.about.replaceChildren(make("p", {}, words));
    this.#redraw();
  }

  async chooseAt(timeS) {
    const { beats } = await this.#part(Math.floor(this.#within(timeS) / this.#data.part_s));
    const apart = (beat) => Math.abs(beat.at / RATE - timeS);
    const nearest = beats.reduce((best, beat) => (apart(beat) < apart(best) ? beat : best), beats[0]);
    if (nearest && apart(nearest) < 1) this.#choose(nearest);
    this.#scrollTo(timeS - this.#spanS / 2);
  }

  showZone(startS, stopS) {
    this.#zone = [startS, stopS];
    const fitting = this.canvas.clientWidth / (stopS - startS + 2);
    this.#pxPerS = Math.max(PX_A_SECOND.least, Math.min(this.#pxPerS, fitting));
    if (startS < this.#startS || stopS > this.#startS + this.#spanS) this.#startS = (startS + stopS - this.#spanS) / 2;
    this.#scrollTo(this.#startS);
  }

  get #spanS() {
    return this.canvas.clientWidth / this.#pxPerS;
  }

  #within(timeS) {
    return Math.max(0, Math.min(timeS, this.#data.duration_s - 1 / RATE));
  }

  #part(number) {
    if (!this.#parts.has(number)) {
      const part = unpack(this.#data.parts[number], this.#data.step_mv);
      part.then((done) => ((part.done = done), this.#redraw()));
      if (this.#parts.size >= PARTS_KEPT) this.#parts.delete(this.#parts.keys().next().value);
      this.#parts.set(number, part);
    }
    return this.#parts.get(number);
  }

  /** Each that is in view and unpacked, with its first sample. */
  #partsInView() {
    const { part_s: partS } = this.#data;
    const numbers = [this.#startS, this.#startS + this.#spanS].map((at) => Math.floor(this.#within(at) / partS));
    const all = Array.from({ length: numbers[1] - numbers[0] + 1 }, (_, n) => numbers[0] + n);
    return all.map((n) => ({ first: n * partS * RATE, ...this.#part(n).done })).filter((part) => part.samples);
  }

  #listen() {
    const { canvas } = this;
    const point = ({ offsetX, offsetY }) => [this.#startS + offsetX / this.#pxPerS, offsetY];
    let grabbed = null;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      grabbed = { x: event.clientX, startS: this.#startS, from: point(event) };
    };
    canvas.onpointermove = (event) => {
      if (!grabbed || !this.#data) return;
      if (canvas.className) this.#callipers = [grabbed.from, point(event)];
      else this.#scrollTo(grabbed.startS - (event.clientX - grabbed.x) / this.#pxPerS);
      this.#redraw();
    };
    canvas.onpointerup = (event) => {
      if (grabbed && this.#data && Math.abs(event.clientX - grabbed.x) < 5) this.#chooseInView(point(event)[0]);
      grabbed = null;
    };
    canvas.onpointercancel = () => (grabbed = null);
    canvas.onwheel = (event) => {
      const sideways = event.shiftKey ? event.deltaY || event.deltaX : event.deltaX;
      if (!this.#data || !(event.ctrlKey || sideways)) return;
      event.preventDefault();
      if (event.ctrlKey) this.#zoom(Math.exp(-event.deltaY / 300), event.offsetX);
      else this.#scrollTo(this.#startS + sideways / this.#pxPerS);
    };
    canvas.onkeydown = (event) => {
      const way = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (way) (event.preventDefault(), this.#step(way, event.shiftKey));
    };
    this.slider.oninput = () => this.#scrollTo(Number(this.slider.value));
    new ResizeObserver(() => this.#redraw()).observe(canvas);
  }

  #toggleCallipers() {
    this.measure.ariaPressed = this.canvas.classList.toggle("measuring");
    this.#callipers = null;
    this.#redraw();
  }

  #zoom(factor, aroundPx = this.canvas.clientWidth / 2) {
    const aroundS = this.#startS + aroundPx / this.#pxPerS;
    this.#pxPerS = Math.max(PX_A_SECOND.least, Math.min(PX_A_SECOND.most, this.#pxPerS * factor));
    this.#callipers = null;
    this.#scrollTo(aroundS - aroundPx / this.#pxPerS);
  }

  #scrollTo(startS) {
    this.#startS = Math.max(0, Math.min(startS, (this.#data?.duration_s ?? 0) - this.#spanS));
    this.#redraw();
  }

  #chooseInView(timeS) {
    const apart = (beat) => Math.abs(beat.at / RATE - timeS);
    const beats = this.#partsInView().flatMap((part) => part.beats);
    if (beats.length) this.#choose(beats.sort((one, other) => apart(one) - apart(other))[0]);
  }

  async #step(way, oddOnly) {
    const data = this.#data;
    const from = this.#beat?.at ?? (this.#startS + (way < 0) * this.#spanS) * RATE;
    const isWanted = (beat) => (beat.at - from) * way > 0 && (!oddOnly || beat.cluster > 0 || "VAFfQ".includes(beat.code));
    for (let number = Math.floor(this.#within(from / RATE) / data.part_s); data.parts[number]; number += way) {
      const wanted = (await this.#part(number)).beats.filter(isWanted).at(way < 0 ? -1 : 0);
      if (data !== this.#data) return;
      if (wanted) return this.chooseAt(wanted.at / RATE);
    }
  }

  #choose(beat) {
    const { names, signs, defining } = this.#data;
    [this.#beat, this.#zone] = [beat, null];
    const sign = ([state, value, start, stop], place) => {
      const [[words, unit], [mark, verdict]] = [signs[beat.code][place], STATES[state]];
      const onclick = () => {
        for (const each of buttons) each.ariaPressed = each === buttons[place];
        this.showZone((beat.at + start) / RATE, (beat.at + stop) / RATE);
      };
      const notes = [verdict, value !== null && `${value} ${unit}`, place < defining[beat.code] && "defining"];
      const small = make("small", {}, notes.filter(Boolean).join(" · "));
      return make("button", { className: `state${state}`, onclick }, make("b", {}, `${mark} `), words, small);
    };
    const buttons = beat.signs.map(sign);
    const title = make("b", {}, `${beat.code}: ${names[beat.code]}`);
    const doubt = beat.disagrees && make("span", { className: "doubt" }, "The signs disagree with this class.");
    const where = ` at ${clock(beat.at / RATE, 2)}, of shape ${beat.cluster + 1}. `;
    this.about.replaceChildren(make("p", {}, title, where, doubt), make("div", { className: "signs" }, ...buttons));
    this.#redraw();
  }

  #redraw() {
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.#draw());
  }

  #draw() {
    const [width, ratio] = [this.canvas.clientWidth, devicePixelRatio];
    if (this.canvas.width !== Math.round(width * ratio)) {
      Object.assign(this.canvas, { width: Math.round(width * ratio), height: HEIGHT * ratio });
    }
    const pen = this.canvas.getContext("2d");
    pen.reset();
    if (!this.#data?.parts.length || !width) return;
    pen.scale(ratio, ratio);
    const mm = this.#pxPerS / MM_A_SECOND;
    // Far out or far in, the height stops following the paper, and only time is ruled.
    const mmUp = Math.max(3, Math.min(mm, 9));
    const zero = LABELS + 0.58 * (HEIGHT - LABELS);
    const view = {
      width,
      mm,
      mmUp,
      zero,
      x: (timeS) => (timeS - this.#startS) * this.#pxPerS,
      y: (mv) => zero - mv * this.#gain * mmUp,
    };
    this.#drawPaper(pen, view);
    this.#drawChoice(pen, view);
    for (const part of this.#partsInView()) this.#drawPart(pen, view, part);
    const measured = this.#callipers && this.#drawCallipers(pen, view);
    const volts = this.#data.calibrated ? `${5 / this.#gain} mV` : "voltage not known";
    this.place.value = measured ?? `${clock(this.#startS)} of ${clock(this.#data.duration_s)}. Square: 0.2 s, ${volts}`;
    Object.assign(this.slider, { max: Math.max(0, this.#data.duration_s - this.#spanS), value: this.#startS });
  }

  #drawPaper(pen, { width, mm, mmUp, zero, x }) {
    for (const [step, colour] of [[1, "#f6dad7"], [5, "#e8a7a3"]]) {
      pen.beginPath();
      const [across, up] = [step * mm, step * mmUp];
      for (let at = x(0) % across; at < width && across > 3.5; at += across) pen.rect(at, LABELS, step > 1 ? 1 : 0.7, HEIGHT);
      for (let at = LABELS + ((zero - LABELS) % up); at < HEIGHT && up > 3.5; at += up) pen.rect(0, at, width, step > 1 ? 1 : 0.7);
      pen.fillStyle = colour;
      pen.fill();
    }
    const everyS = [1, 2, 5, 10].find((each) => each * this.#pxPerS > 110) ?? 10;
    Object.assign(pen, { fillStyle: "#46525e", font: "11px system-ui" });
    for (let at = Math.ceil(this.#startS / everyS) * everyS; x(at) < width; at += everyS) pen.fillText(clock(at), x(at) + 3, HEIGHT - 4);
  }

  #drawChoice(pen, { x }) {
    if (this.#zone) {
      pen.fillStyle = "#2f7de140";
      pen.fillRect(x(this.#zone[0]), LABELS, x(this.#zone[1]) - x(this.#zone[0]), HEIGHT);
    }
    if (!this.#beat) return;
    const { at, points } = this.#beat;
    Object.assign(pen, { fillStyle: "#2f7de1", font: "bold 11px system-ui", textAlign: "center" });
    pen.fillRect(x(at / RATE) - 11, LABELS - 4, 22, 3);
    points.forEach((point, place) => {
      const across = x((at + point) / RATE);
      if (point === null) return;
      if (place % 3 === 1) pen.fillText(POINTS[place], across, HEIGHT - 22);
      else pen.fillRect(across - 0.5, LABELS + 8, 0.8, HEIGHT - LABELS - 26);
    });
  }

  #drawPart(pen, { x, y }, { first, samples, beats }) {
    const start = Math.max(0, Math.floor(this.#startS * RATE) - first);
    const stop = Math.min(samples.length, Math.ceil((this.#startS + this.#spanS) * RATE) + 1 - first);
    pen.beginPath();
    for (let n = start; n < stop; n++) {
      if (Number.isNaN(samples[n])) continue;
      pen[Number.isNaN(samples[n - 1]) ? "moveTo" : "lineTo"](x((first + n) / RATE), y(samples[n]));
    }
    Object.assign(pen, { strokeStyle: "#10161c", lineWidth: 1.3, lineJoin: "round", textAlign: "center" });
    pen.stroke();
    pen.font = `bold ${this.#pxPerS > 30 ? 14 : 9}px system-ui`;
    for (const { at, code, disagrees } of beats.filter((beat) => beat.at >= first + start && beat.at < first + stop)) {
      pen.fillStyle = COLOURS[code] ?? "#46525e";
      pen.fillText(code + (disagrees && this.#pxPerS > 30 ? "?" : ""), x(at / RATE), 16);
    }
  }

  /** Returns what they measure. */
  #drawCallipers(pen, { x, mmUp }) {
    const [[startS, top], [stopS, bottom]] = this.#callipers;
    Object.assign(pen, { strokeStyle: "#0a4fa8", lineWidth: 1.5 });
    pen.beginPath();
    for (const timeS of [startS, stopS]) (pen.moveTo(x(timeS), LABELS), pen.lineTo(x(timeS), HEIGHT));
    for (const height of [top, bottom]) (pen.moveTo(x(startS), height), pen.lineTo(x(stopS), height));
    pen.stroke();
    const [ms, mv] = [1000 * Math.abs(stopS - startS), Math.abs(top - bottom) / mmUp / this.#gain];
    const parts = [`${Math.round(ms)} ms`, ms >= 200 && `${Math.round(60000 / ms)} a minute`];
    const words = [...parts, this.#data.calibrated && `${mv.toFixed(2)} mV`].filter(Boolean).join(", ");
    Object.assign(pen, { font: "bold 13px system-ui", textAlign: "left", fillStyle: "#0a4fa8" });
    const wide = pen.measureText(words).width + 12;
    const left = Math.max(0, Math.min(x(Math.min(startS, stopS)), this.canvas.clientWidth - wide));
    pen.fillRect(left, LABELS, wide, 20);
    pen.fillStyle = "#fff";
    pen.fillText(words, left + 6, LABELS + 15);
    return words;
  }
}

customElements.define("ecg-viewer", EcgViewer);
