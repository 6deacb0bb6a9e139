// How states, numbers and times read to a nurse.

const QUALITIES = new Map([
  ["good", "Good"],
  ["gap", "No signal"],
  ["impedance_test", "Electrode check"],
  ["clipped", "Overloaded"],
  ["stuck", "No signal"],
  ["dead", "No signal"],
  ["mains", "Mains hum"],
  ["muscle", "Muscle noise"],
  ["movement", "Movement"],
  ["diathermy", "Diathermy"],
]);

const STATES = {
  standby: "Standby",
  waiting: "No contact",
  offline: "Stopped",
  lost: "Lost",
};

const TWO_LINES = 95; // characters, on a large tile

export const BLANK = "–";
export const MODES = { simulated: "Simulated", replay: "Replay" };

export const quality = (name) => QUALITIES.get(name) ?? name;
export const number = (value, digits = 0) => (value == null ? BLANK : value.toFixed(digits));
export const plural = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

export function amount(value, unit, digits = 0) {
  return value == null ? BLANK : `${number(value, digits)} ${unit}`.trim();
}

export function state(tile) {
  return STATES[tile.state] ?? (tile.suppression_ratio == null ? "No reading" : "Monitoring");
}

export function signal(qualities) {
  const poor = qualities.filter((name) => name !== "good");
  if (!qualities.length) return "No data";
  if (!poor.length) return "Good signal";
  return (
    quality(poor[0]) +
    (poor.length < qualities.length ? ` (${poor.length} of ${qualities.length})` : "")
  );
}

export function pause(seconds) {
  return `Audio paused ${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}

/** An alarm's text is "Title: what was seen. What to check." */
export function split(text) {
  const [, title, rest] = text.match(/^(.*?)(?:[:.](?:\s+|$)|$)(.*)$/s);
  return { title, rest: rest.charAt(0).toUpperCase() + rest.slice(1) };
}

/** Where both will not fit, what to check matters more than what was seen. */
export const shorten = (rest) => (rest.length > TWO_LINES ? rest.split(". ").at(-1) : rest);

export const brief = ({ text, latched }) => split(text).title + (latched ? " (ended)" : "");

/** The time of day, with the date unless that is today's. */
export function when(iso, seconds = false) {
  const time = new Date(iso);
  const today = time.toDateString() === new Date().toDateString();
  const day = today ? "" : `${time.toLocaleDateString([], { day: "numeric", month: "short" })} `;
  return day + time.toTimeString().slice(0, seconds ? 8 : 5);
}
