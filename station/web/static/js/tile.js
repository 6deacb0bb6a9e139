// One bed's tile.

import { el, paint, tag } from "./dom.js";
import { line, rules, suppression, svg } from "./plots.js";
import { highest, isAlive, isGone, leading, pending } from "./urgency.js";
import * as words from "./words.js";

const EDGE_TOP_HZ = 30;

export class Tile {
  #name = el("div.name");
  #status = el("div.status");
  #figures = el("div.figures");
  #spark = el("div.spark");
  #face = el("div.face", this.#name, this.#status, el("div.readout", this.#figures, this.#spark));

  constructor(bed) {
    this.element = el("a.tile", { href: `#${bed}`, data: { bed } }, this.#face);
  }

  draw(tile, trend, opened) {
    this.element.dataset.state = tile.state;
    this.element.ariaCurrent = opened;
    this.#colour(tile);
    paint(this.#name, [tile.bed, tile.mode], () => name(tile));
    if (tile.alarms.length) paint(this.#status, alarmed(tile), drawAlarmed);
    else paint(this.#status, calm(tile), drawCalm);
    paint(this.#figures, [words.number(tile.suppression_ratio), words.number(tile.edge_hz)], figures);
    paint(this.#spark, trend, spark);
  }

  /** Filled while something awaits an answer; outlined after. */
  #colour(tile) {
    const unanswered = highest(pending(tile));
    const priority = unanswered ?? highest(tile.alarms);
    this.#face.classList.toggle("filled", Boolean(unanswered));
    if (priority) this.#face.dataset.priority = priority;
    else delete this.#face.dataset.priority;
  }
}

export function name({ bed, mode }) {
  const mark = words.MODES[mode];
  return [el("h2", { vars: { letters: bed.length } }, bed), mark && el("span.mode", mark)];
}

function calm(tile) {
  const { state, signal_bars: bars } = tile;
  const signal = state === "online" ? words.signal(tile.qualities) : "Not monitoring";
  return { title: words.state(tile), bars: state === "online" && bars, signal, state };
}

function drawCalm({ title, bars, signal, state }) {
  const second = state === "waiting" ? "State unknown" : [bars !== false && drawBars(bars), signal];
  return [el("p.title", title), el("p.line", second)];
}

function drawBars(lit) {
  const bar = (step) => el(step <= lit ? "i" : "i.off", { vars: { step } });
  return el("span.bars", [1, 2, 3, 4].map(bar));
}

function alarmed(tile) {
  const lead = leading(tile);
  const others = tile.alarms.filter((alarm) => alarm !== lead);
  return {
    ...words.split(lead.text),
    priority: highest(pending(tile)) ?? highest(tile.alarms),
    remark: remark(tile, lead),
    others: others.map(({ priority, text }) => [priority, words.split(text).title]),
    old: !isAlive(tile),
  };
}

function remark(tile, lead) {
  if (isGone(tile)) return lead.answered ? "Silenced" : lead.since && `since ${words.when(lead.since)}`;
  if (!isAlive(tile)) return "No contact";
  if (lead.answered) return "Acknowledged";
  if (tile.paused_s) return words.pause(tile.paused_s);
  if (tile.state === "standby") return "Standby";
  return lead.latched ? "No longer seen" : lead.since && `since ${words.when(lead.since)}`;
}

function drawAlarmed({ title, rest, priority, remark, others, old }) {
  const other = ([level, text]) => [" ", tag(level, ""), text];
  return [
    el("p.line", tag(priority), " ", remark),
    el("p.title", title),
    others.length
      ? el("p.line.more", old ? "Last:" : "Also:", others.map(other))
      : el("p.advice", rest),
  ];
}

function figures([ratio, edgeHz]) {
  const figure = (kind, label, value, unit) =>
    el(`p.figure.${kind}`, el("small", label), el("b", value), value !== words.BLANK && el("span.unit", unit));
  return [figure("suppression", "Suppression", ratio, "%"), figure("edge", "SEF 90", edgeHz, "Hz")];
}

function spark(trend) {
  if (!trend) return null;
  const edge = ["edge", line(trend.edge_hz, 0, EDGE_TOP_HZ)];
  return [svg([rules(0), edge, ...suppression(trend.suppression_ratio)]), el("small", "15 min")];
}
