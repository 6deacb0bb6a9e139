// The open bed.

import { byId, el, paint, tag } from "../dom.js";
import { span } from "../plots.js";
import { name } from "../tile.js";
import { isAlive, pending } from "../urgency.js";
import * as words from "../words.js";
import { evoked } from "./evoked.js";
import { button, forgetAnswer } from "./orders.js";
import { spectrogram, trend } from "./spectrogram.js";
import { history, impedance, numbers } from "./tables.js";
import { trace } from "./trace.js";

const ACTIONS = {
  online: ["pause_audio", "standby", "new_patient", "impedance_check"],
  standby: ["pause_audio", "resume", "new_patient"],
  waiting: [],
  offline: ["remove"],
  lost: ["remove"],
};

let shown;

export function drawDetail(tile, part, live) {
  if (tile?.bed !== shown) forgetAnswer();
  shown = tile?.bed;
  byId("detail").hidden = !tile;
  byId("detail").parentElement.classList.toggle("opened", Boolean(tile));
  if (!tile) return;
  drawControls(tile, live);
  drawPanels(tile, (partName) => part(partName, tile.bed));
}

function drawControls(tile, live) {
  const { bed, mode, state, alarms } = tile;
  const remarks = [words.state(tile), tile.paused_s && words.pause(tile.paused_s)];
  paint(byId("heading"), [bed, mode, remarks], () => [
    name(tile),
    remarks.map((remark) => remark && el("span", remark)),
  ]);
  paint(byId("alarms"), [bed, state, alarms], () => alarms.map((alarm) => alarmRow(tile, alarm)));
  const actions = live ? ACTIONS[state] : [];
  paint(byId("actions"), [bed, actions], () => actions.map((action) => button(bed, action)));
}

function drawPanels(tile, part) {
  const inForce = tile.alarms.map(({ id }) => id);
  const minutes = part("trend") && span(part("trend"));
  paint(byId("trace"), [part("trace"), tile.qualities], trace);
  paint(byId("numbers"), part("numbers"), numbers);
  paint(byId("impedance"), part("impedance"), impedance);
  paint(byId("notes"), part("notes"), (notes) => notes?.map((note) => el("li", note)));
  paint(byId("spectrogram"), [part("spectrogram"), minutes], spectrogram);
  paint(byId("trend"), part("trend"), trend);
  paint(byId("evoked"), part("evoked"), evoked);
  paint(byId("history"), [part("history"), inForce], history);
}

function alarmRow(tile, alarm) {
  const { title, rest } = words.split(alarm.text);
  return el(
    pending(tile).includes(alarm) ? "li.filled" : "li",
    { data: { priority: alarm.priority } },
    tag(alarm.priority),
    el("p", el("strong", `${title}.`), " ", rest),
    alarm.since && el("small", `since ${words.when(alarm.since)}`),
    response(tile, alarm),
  );
}

function response(tile, alarm) {
  if (isAlive(tile)) {
    if (alarm.answered) return el("small", "Acknowledged");
    return alarm.id && button(tile.bed, "acknowledge", alarm.id);
  }
  if (alarm.id) return el("small", "Last known");
  return alarm.answered ? el("small", "Silenced") : button(tile.bed, "silence");
}
