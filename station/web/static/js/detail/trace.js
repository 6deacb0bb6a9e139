// The last ten seconds of EEG.

import { el } from "../dom.js";
import { line, plot, rules, svg } from "../plots.js";
import { quality } from "../words.js";

// Fixed, because a scale that followed the signal would make a flat EEG look alive.
const SCALE_UV = 100;
const Y_AXIS = [`${SCALE_UV} µV`, "0", `−${SCALE_UV}`];
const X_AXIS = ["−10 s", "−8", "−6", "−4", "−2", "now"];

export function trace([channels, qualities]) {
  if (!channels?.length) return el("p.soft", "No live EEG.");
  return channels.map(({ name, seconds }, index) => {
    const reason = qualities[index] ?? "good";
    const good = reason === "good";
    const wave = [good ? "signal" : "doubtful", line(samples(seconds), -SCALE_UV, SCALE_UV)];
    const caption = good ? name : `${name} · ${quality(reason)}`;
    const last = index === channels.length - 1;
    return plot(caption, svg([rules(0.5, seconds.length), wave]), Y_AXIS, last ? X_AXIS : []);
  });
}

function samples(seconds) {
  const gap = Array(seconds.find(Boolean)?.length ?? 1).fill(null);
  return seconds.flatMap((second) => second ?? gap);
}
