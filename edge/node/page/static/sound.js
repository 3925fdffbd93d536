// A browser plays nothing until the page has been touched, so any tap turns the sound on.

const LETHAL = ["asystole", "vf", "vt", "apnoea"];
const PATTERNS = {
  lethal: { hertz: 988, beeps: 5, everyMs: 1500 },
  urgent: { hertz: 784, beeps: 3, everyMs: 4000 },
  lost: { hertz: 440, beeps: 2, everyMs: 6000 },
};

let audio = null;
let last = { name: null, at: -Infinity };

addEventListener("click", () => (audio ??= new AudioContext()).resume(), true);

export const isAudible = () => audio?.state === "running";

/** Call often, with everything that is sounding. */
export function sound(causes, lost) {
  const worst = causes.some((cause) => LETHAL.includes(cause)) ? "lethal" : "urgent";
  const name = lost ? "lost" : causes.length ? worst : null;
  const pattern = PATTERNS[name];
  if (!pattern) last = { name };
  if (!pattern || !isAudible()) return;
  if (name === last.name && performance.now() - last.at < pattern.everyMs) return;
  last = { name, at: performance.now() };
  navigator.vibrate?.([200, 100, 200]);
  for (let beep = 0; beep < pattern.beeps; beep++) {
    const tone = new OscillatorNode(audio, { type: "square", frequency: pattern.hertz });
    tone.connect(new GainNode(audio, { gain: 0.3 })).connect(audio.destination);
    tone.start(audio.currentTime + 0.2 * beep);
    tone.stop(audio.currentTime + 0.2 * beep + 0.12);
  }
}
