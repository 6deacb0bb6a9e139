// The last quarter of an hour: each channel's spectrogram, above the suppression ratio.

import { el } from "../dom.js";
import { latest, plot, rules, span, suppression, svg } from "../plots.js";

// Lightness rises with power, so that it reads without colour vision.
const COLOURS = [
  [28, 22, 72],
  [59, 82, 139],
  [33, 145, 140],
  [94, 201, 98],
  [240, 249, 190],
];
const PALETTE = Array.from({ length: 256 }, (_, level) => (level ? colour(level) : [0, 0, 0, 0]));

export function spectrogram([part, minutes]) {
  if (!part?.channels.length || !minutes) return el("p.soft", "No live EEG.");
  const plots = part.channels.map(({ name, image }) => {
    const levels = Uint8Array.from(atob(image), (letter) => letter.charCodeAt(0));
    return plot(name, picture(latest(levels, minutes), part.bins), ["30 Hz", "15", "0"]);
  });
  const ramp = Uint8Array.from({ length: 255 }, (_, index) => index + 1);
  return [el("p.key", "−20", picture(ramp, 1), "25 dB of 1 µV²/Hz"), plots];
}

export function trend(part) {
  if (!part) return null;
  const minutes = span(part);
  const lines = svg([rules(0.5, 3), ...suppression(latest(part.suppression_ratio, minutes))]);
  const times = [`−${minutes} min`, `−${(2 * minutes) / 3}`, `−${minutes / 3}`, "now"];
  return plot("Suppression ratio", lines, ["100 %", "50", "0"], times);
}

/** `levels` holds one column after another, each from its lowest frequency up. */
function picture(levels, height) {
  const width = levels.length / height;
  const pixels = new ImageData(width, height);
  levels.forEach((level, index) => {
    const [x, y] = [Math.floor(index / height), height - 1 - (index % height)];
    pixels.data.set(PALETTE[level], 4 * (y * width + x));
  });
  const canvas = el("canvas", { width, height });
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  return canvas;
}

function colour(level) {
  const place = ((level - 1) / 255) * (COLOURS.length - 1);
  const [from, to] = COLOURS.slice(Math.floor(place));
  return [...from.map((value, i) => value + (to[i] - value) * (place % 1)), 255];
}
