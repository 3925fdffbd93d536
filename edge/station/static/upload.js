// A file from the user's own device, and its report back.

import { field, form, h } from "./shared/dom.js";
import { headers, say } from "./shared/net.js";
import { section } from "./shared/parts.js";

export function uploadView() {
  const fields = [
    field("An ECG of up to an hour: EDF, CSV, WAV, NumPy, or a picture of a strip", "file", { type: "file", required: true }),
    h("div.row", field("Rate in Hz, if the file does not say", "rate", { inputmode: "decimal" }), field("Channel, if there are several", "channel")),
  ];
  const note = h("p.quiet", "The station keeps nothing of it. The report is one page that works without a network.");
  return h("div.tiles", section("Analyse a recording", form("form.stack", send, fields, h("button.primary", "Make the report")), note));
}

async function send({ file, ...hints }) {
  const request = { method: "POST", body: file, headers: { ...headers, "Content-Type": "application/octet-stream" } };
  const response = await fetch(`api/analyze?${new URLSearchParams({ ...hints, form: "report" })}`, request).catch(() => null);
  if (!response?.ok) return say(response ? (await response.json()).detail : "No answer.", { bad: true });
  const href = URL.createObjectURL(await response.blob());
  h("a", { href, download: `${file.name}.html` }).click();
  return true;
}
