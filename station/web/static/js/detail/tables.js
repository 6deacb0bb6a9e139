// The open bed's numbers, impedances and alarm history.

import { el, table, tag } from "../dom.js";
import { BLANK, amount, quality, when } from "../words.js";

const ROWS = [
  ["Signal", (channel) => quality(channel.quality)],
  ["Suppression", (channel) => amount(channel.suppression_ratio, "%")],
  ["SEF 90", (channel) => amount(channel.sef90_hz, "Hz", 1)],
  ["Median", (channel) => amount(channel.median_hz, "Hz", 1)],
  ["Total power", (channel) => amount(channel.total_power_uv2, "µV²")],
];

export function numbers(part) {
  if (!part) return el("p.soft", "No numbers.");
  const { channels, oximetry } = part;
  const rows = ROWS.map(([label, read]) => [label, ...channels.map(read)]);
  if (oximetry) {
    rows.push(["Brain rSO₂", amount(oximetry.rso2_percent, "%")]);
    rows.push(["Pulse SpO₂", amount(oximetry.spo2_percent, "%")]);
  }
  return table(["", ...channels.map(({ name }) => name)], rows);
}

export function impedance(message) {
  if (!message) return null;
  const { kohm, limit_kohm, time } = message;
  const cell = (value) => {
    if (value == null) return "Unreadable";
    const text = amount(value, "kΩ", 1);
    return value > limit_kohm ? el("strong", `${text}, too high`) : text;
  };
  const row = [`Limit ${amount(limit_kohm, "kΩ")}`, ...Object.values(kohm).map(cell)];
  return table([`Impedance ${when(time)}`, ...Object.keys(kohm)], [row]);
}

export function history([episodes, inForce]) {
  if (!episodes?.length) return el("p.soft", "This station has seen no alarm from this bed.");
  const end = ({ id, ended_at }) => {
    if (inForce.includes(id)) return "In force";
    return ended_at ? when(ended_at, true) : "Time unknown";
  };
  const row = (episode) => [
    when(episode.since, true),
    tag(episode.priority),
    episode.text,
    episode.acknowledged_at ? when(episode.acknowledged_at, true) : BLANK,
    end(episode),
  ];
  return table(["Raised", "Priority", "Alarm", "Acknowledged", "Ended"], episodes.map(row));
}
